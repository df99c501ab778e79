package dev.skiff.internal.coordinator.describe;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.gate.PolicyRules;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.statistic.EventCounts;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.ValueBins;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tables and curves equal a naive calculation on the pooled rows. {@code .ci/descriptions.R}
 * compares them with R.
 */
class DescriptionTest {
  private static final DataFlags TABLE =
      DataFlags.of(null)
          .with(JobFlags.DESCRIBE, List.of("x", "kind", "t"))
          .with(JobFlags.BY, "arm");
  private static final DataFlags CURVES =
      DataFlags.of(ModelType.named("km"))
          .with(JobFlags.TIME, "t")
          .with(JobFlags.LABEL, "died")
          .with(JobFlags.BY, "arm")
          .with(JobFlags.TIME_STEP, 0.1);

  @TempDir Path folder;

  /** The numbers x span many sizes and both signs, and a tenth are missing. */
  private static List<String[]> rows(long seed) {
    Random random = new Random(seed);
    return Stream.generate(
            () ->
                new String[] {
                  random.nextInt(10) == 0
                      ? ""
                      : Double.toString(
                          (random.nextInt(1999) - 700) * Math.pow(10, random.nextInt(9) - 4)),
                  List.of("p", "q", "=r", "").get(random.nextInt(4)),
                  Double.toString(random.nextInt(40) / 10.0),
                  List.of("0", "1", "1", "").get(random.nextInt(4)),
                  Integer.toString(random.nextInt(2))
                })
        .limit(150)
        .toList();
  }

  private Map<String, Source> sites(List<String[]> rows) {
    return StudyFiles.sites(
        folder, "x,kind,t,arm,died", rows.stream().map(row -> String.join(",", row)).toList());
  }

  private static List<List<String>> data(Outcome outcome) {
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    return outcome.result().exhibits().get(0).data();
  }

  private static double cell(List<List<String>> table, String... key) {
    return table.stream()
        .filter(line -> line.subList(0, key.length).equals(List.of(key)))
        .mapToDouble(line -> Double.parseDouble(line.get(key.length)))
        .findFirst()
        .orElseThrow();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aTableIsThatOfThePooledRows(boolean secure) {
    List<String[]> rows = rows(1);
    List<List<String>> table =
        data(Simulation.undisturbed(StudyFiles.job(TABLE, secure), sites(rows), 1));
    for (String group : List.of("", "0", "1")) {
      List<String[]> own =
          rows.stream().filter(row -> group.isEmpty() || row[3].equals(group)).toList();
      double[] x =
          own.stream()
              .filter(row -> !row[0].isEmpty())
              .mapToDouble(row -> Double.parseDouble(row[0]))
              .sorted()
              .toArray();
      double mean = Arrays.stream(x).average().orElseThrow();
      Map<String, Double> expected =
          new HashMap<>(
              Map.of(
                  "n",
                  (double) x.length,
                  "missing",
                  (double) own.size() - x.length,
                  "mean",
                  mean,
                  "sd",
                  Math.sqrt(
                      Arrays.stream(x).map(value -> (value - mean) * (value - mean)).sum()
                          / (x.length - 1))));
      Map.of("q25", 0.25, "median", 0.5, "q75", 0.75)
          .forEach(
              (name, share) -> {
                double place = (x.length - 1) * share;
                expected.put(
                    name, x[(int) place] + place % 1 * (x[(int) place + 1] - x[(int) place]));
              });
      expected.forEach(
          (name, value) ->
              assertThat(cell(table, "x", "", group, name))
                  .as(name)
                  .isCloseTo(value, within(1e-12 * Math.abs(value))));
      double count = (double) own.stream().filter(row -> row[1].equals("=r")).count();
      assertThat(cell(table, "kind", "=r", group, "count")).isEqualTo(count);
      assertThat(cell(table, "kind", "=r", group, "percent"))
          .isEqualTo(100 * count / (double) own.stream().filter(row -> !row[1].isEmpty()).count());
    }
  }

  /**
   * The example of Freireich's leukaemia trial has the log-rank statistic 16.79, and a survival of
   * 0.448 at 23 weeks.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void curvesHaveThePublishedValues(boolean secure) {
    List<String[]> rows =
        Stream.concat(
                Stream.of(
                        "6 6 6 6+ 7 9+ 10 10+ 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+"
                            .split(" "))
                    .map(
                        time ->
                            new String[] {
                              "", "", time.replace("+", ""), "drug", time.endsWith("+") ? "0" : "1"
                            }),
                Stream.of("1 1 2 2 3 4 4 5 5 8 8 8 8 11 11 12 12 15 17 22 23".split(" "))
                    .map(time -> new String[] {"", "", time, "placebo", "1"}))
            .toList();
    Outcome outcome = Simulation.undisturbed(StudyFiles.job(CURVES, secure), sites(rows), 1);
    assertThat(cell(data(outcome), "drug", "23", "6", "1", "0")).isCloseTo(0.448, within(5e-4));
    assertThat(data(outcome)).contains(List.of("placebo", "23", "1", "1", "0", "0", "", ""));
    assertThat(outcome.result().figures().get("logrank_chisq")).isCloseTo(16.79, within(5e-3));
    assertThat(outcome.result().figures().get("logrank_p")).isCloseTo(4.17e-5, within(5e-8));
  }

  @Test
  void aTimeOnAMultipleOfTheStepStaysThere() {
    List<String[]> rows = rows(2);
    assertThat(
            data(
                    Simulation.undisturbed(
                        StudyFiles.job(CURVES.with(JobFlags.BY, null), false), sites(rows), 1))
                .stream()
                .skip(1)
                .map(line -> Double.valueOf(line.get(1))))
        .containsExactlyElementsOf(
            rows.stream().map(row -> Double.valueOf(row[2])).distinct().sorted().toList());
  }

  @Test
  @Tag("slow")
  void faultsChangeNoTableAndNoCurve() {
    Map<String, Source> sites = sites(rows(3));
    Simulation.explore(
        0,
        120,
        (seed, seen) -> {
          DataFlags flags = (seed % 2 == 0 ? TABLE : CURVES).with(JobFlags.WHERE, "t > 0.5");
          JobSpec job = StudyFiles.job(flags, seed % 4 < 2).withPatience(5_000, 0);
          Simulation simulation = new Simulation(job, sites, seed, 0.05);
          assertThat(data(simulation.finish()))
              .isEqualTo(data(Simulation.undisturbed(job, sites, seed)));
          seen.addAll(simulation.seen);
        },
        List.of(
            "worker crash",
            "coordinator crash",
            "damaged checkpoint",
            "out of patience",
            "refused a damaged SUMS",
            "refused a damaged MASKED"));
  }

  /** A modified coordinator could leave out the flags that a policy refuses. */
  @Test
  void aPolicyRefusesTheirStatisticsInAnyJob() {
    for (Statistic statistic :
        List.of(
            new GroupMoments(-1),
            new ValueBins(-1, 0, new double[0], new double[0]),
            new EventCounts(-1, 1, 0))) {
      assertThatThrownBy(
              () ->
                  new PolicyRules(Policy.STANDARD, "a")
                      .admit(
                          new Request(OpenVerbs.instruction(statistic), statistic, null),
                          Visibility.MASKED))
          .isInstanceOf(PolicyRefusal.class)
          .hasMessageContaining(statistic.name());
    }
  }
}
