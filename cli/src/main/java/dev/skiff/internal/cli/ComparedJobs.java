package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.plan.JobFlags;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The jobs that {@code compare} runs: each method with each combination of the flags it uses. */
final class ComparedJobs {
  /** Lists multiply, so this limit on each method's runs catches a command that asks too much. */
  private static final int MOST_COMBINATIONS = 64;

  /** A job, with the chart panel that shows it and its name in that panel's legend. */
  record ComparedJob(String panel, String name, JobSpec job) {
    String title() {
      return (panel + " " + name).strip();
    }
  }

  private ComparedJobs() {}

  /** The jobs in the order in which they run. A combination that its method refuses is logged. */
  static List<ComparedJob> of(JobOptions options, SiteOptions sites, Consumer<String> log) {
    String levels = options.word(JobFlags.LEVEL);
    if (levels == null) {
      return atLevel(null, options, sites, log);
    }
    return values(levels).stream()
        .flatMap(level -> atLevel(level, options, sites, log).stream())
        .distinct()
        .toList();
  }

  private static List<ComparedJob> atLevel(
      @Nullable String level, JobOptions options, SiteOptions sites, Consumer<String> log) {
    Map<String, String> flags = options.methodFlags();
    String panel = level == null ? "" : "level " + level;
    Map<String, ComparedJob> jobs = new LinkedHashMap<>();
    Map<String, BadInputException> refusals = new LinkedHashMap<>();
    Set<String> unusedByAll = new TreeSet<>();
    combinations(flags).forEach(combination -> unusedByAll.addAll(combination.keySet()));
    for (String method : values(String.valueOf(options.word(JobFlags.METHOD)))) {
      Methods.requireKnown(method);
      for (Map<String, String> combination : combinations(flags)) {
        try {
          Set<String> unused =
              Methods.unusedFlags(options.toJob(sites.count(), method, combination, level));
          unusedByAll.removeIf(flag -> combination.containsKey(flag) && !unused.contains(flag));
          combination.keySet().removeAll(unused);
          String name = name(method, combination);
          JobSpec job = options.toJob(sites.count(), method, combination, level);
          jobs.put(name, new ComparedJob(panel, name, job));
        } catch (BadInputException e) {
          refusals.put(name(method, combination), e);
        }
      }
    }
    if (jobs.isEmpty()) {
      throw refusals.values().iterator().next();
    }
    for (String flag : unusedByAll) {
      throw new BadInputException("none of these methods uses --" + flag + "; leave it out");
    }
    refusals.forEach((name, e) -> log.accept("skipping " + name + ": " + e.getMessage()));
    jobs.values().forEach(compared -> compared.job().check());
    return List.copyOf(jobs.values());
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
      check(
          longer.size() <= MOST_COMBINATIONS,
          "these lists make over " + MOST_COMBINATIONS + " runs for each method");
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
