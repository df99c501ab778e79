package dev.skiff.internal.expression;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The arguments of a call, matched with a function's parameters as R does: by name, and then in
 * order.
 */
final class Arguments {
  /** The parameter that takes all the arguments that have no name. */
  static final String ANY_NUMBER = "...";

  private final SourceText source;
  private final Syntax.Application call;
  private final Map<String, Syntax> byParameter = new HashMap<>();
  private final List<Syntax> others = new ArrayList<>();

  Arguments(SourceText source, Syntax.Application call, String... parameters) {
    this.source = source;
    this.call = call;
    List<String> free = new ArrayList<>(List.of(parameters));
    free.removeAll(call.names());
    for (int i = 0; i < call.arguments().size(); i++) {
      Syntax argument = call.arguments().get(i);
      String name = call.names().get(i);
      if (name.isEmpty() && free.contains(ANY_NUMBER)) {
        others.add(argument);
        continue;
      }
      String parameter = name.isEmpty() && !free.isEmpty() ? free.remove(0) : name;
      if (!List.of(parameters).contains(parameter)
          || byParameter.put(parameter, argument) != null) {
        throw source.fault(
            argument.place(),
            "%s takes only (%s)%s"
                .formatted(
                    call.function(),
                    String.join(", ", parameters),
                    name.isEmpty() ? "" : "; to compare, write =="));
      }
    }
  }

  Syntax required(String parameter) {
    return optional(parameter)
        .orElseThrow(
            () -> source.fault(call.place(), call.function() + " needs its argument " + parameter));
  }

  Optional<Syntax> optional(String parameter) {
    return Optional.ofNullable(byParameter.get(parameter));
  }

  /** Those that {@link #ANY_NUMBER} has taken. */
  List<Syntax> others() {
    return others;
  }
}
