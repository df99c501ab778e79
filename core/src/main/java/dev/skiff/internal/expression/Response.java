package dev.skiff.internal.expression;

import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The left side of a formula. Each part is a column of the table, or one that is derived.
 *
 * @param time the first argument of {@code Surv}, or null
 * @param trials the sum of the arguments of {@code cbind}, of which the label is then the first's
 *     share; or null
 */
record Response(Variable label, @Nullable Variable time, @Nullable Variable trials) {

  static Response of(SourceText source, Syntax left) {
    if (!(left instanceof Syntax.Application call)) {
      return new Response(Variable.of(source, left), null, null);
    }
    if (call.calls("Surv")) {
      if (call.arguments().size() > 2) {
        throw source.fault(
            call.place(), "Surv takes a time and an event; there is no delayed entry");
      }
      Arguments given = new Arguments(source, call, "time", "event");
      return new Response(
          Variable.argumentOfOutcome(source, given.required("event")),
          Variable.argumentOfOutcome(source, given.required("time")),
          null);
    }
    if (call.calls("cbind")) {
      Arguments given = new Arguments(source, call, "successes", "failures");
      Syntax successes = given.required("successes");
      Syntax trials =
          Syntax.Application.of("+", call.place(), successes, given.required("failures"));
      return new Response(
          new Variable(
              Variable.nameOf(source, call),
              Syntax.Application.of("/", call.place(), successes, trials),
              Variable.VariableKind.PLAIN,
              null),
          null,
          Variable.argumentOfOutcome(source, trials));
    }
    return new Response(
        call.calls("factor", "as.factor")
            ? Variable.of(source, call)
            : Variable.argumentOfOutcome(source, call),
        null,
        null);
  }

  List<Variable> variables() {
    return Stream.of(label, time, trials).filter(Objects::nonNull).toList();
  }
}
