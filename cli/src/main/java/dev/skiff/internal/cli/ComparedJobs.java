package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** The jobs that {@code compare} runs: each method with each combination of the flags it uses. */
final class ComparedJobs {
  private static final int MOST = 64;

  private ComparedJobs() {}

  /**
   * The jobs by their names in the legend.
   *
   * @param flags method flags whose values are lists with commas between
   * @param skipped hears of each combination that its method refuses
   */
  static Map<String, JobSpec> of(
      String methods,
      Map<String, String> flags,
      BiFunction<String, Map<String, String>, JobSpec> jobs,
      Consumer<String> skipped) {
    Map<String, JobSpec> contenders = new LinkedHashMap<>();
    Map<String, BadInputException> refusals = new LinkedHashMap<>();
    Set<String> unusedByAll = new TreeSet<>();
    combinations(flags).forEach(combination -> unusedByAll.addAll(combination.keySet()));
    for (String method : values(methods)) {
      Methods.requireKnown(method);
      for (Map<String, String> combination : combinations(flags)) {
        try {
          Set<String> unused = Methods.unusedFlags(jobs.apply(method, combination));
          unusedByAll.removeIf(flag -> combination.containsKey(flag) && !unused.contains(flag));
          combination.keySet().removeAll(unused);
          contenders.put(name(method, combination), jobs.apply(method, combination));
        } catch (BadInputException e) {
          refusals.put(name(method, combination), e);
        }
      }
    }
    if (contenders.isEmpty()) {
      throw refusals.values().iterator().next();
    }
    for (String flag : unusedByAll) {
      throw new BadInputException("none of these methods uses --" + flag + "; leave it out");
    }
    refusals.forEach((name, e) -> skipped.accept("skipping " + name + ": " + e.getMessage()));
    contenders.values().forEach(JobSpec::check);
    return contenders;
  }

  /** The items of a list. A value of several lines is a file's content, and stays whole. */
  static List<String> values(String list) {
    return list.contains("\n") ? List.of(list) : List.of(list.strip().split("\\s*,\\s*", -1));
  }

  private static List<Map<String, String>> combinations(Map<String, String> flags) {
    List<Map<String, String>> combinations = List.of(new TreeMap<>());
    for (Map.Entry<String, String> flag : flags.entrySet()) {
      List<Map<String, String>> longer = new ArrayList<>();
      for (Map<String, String> start : combinations) {
        for (String value : values(flag.getValue())) {
          Map<String, String> combination = new TreeMap<>(start);
          if (!value.equals("default")) {
            combination.put(flag.getKey(), value);
          }
          longer.add(combination);
        }
      }
      if (longer.size() > MOST) {
        throw new BadInputException("these lists make over " + MOST + " runs for each method");
      }
      combinations = longer;
    }
    return combinations;
  }

  private static String name(String method, Map<String, String> flags) {
    StringBuilder name = new StringBuilder(method);
    flags.forEach(
        (flag, value) ->
            name.append(flag.equals("compressor") ? " " : " " + flag + " ")
                .append(value.contains("\n") ? "file" : value));
    return name.toString();
  }
}
