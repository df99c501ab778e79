package dev.skiff.internal.coordinator.smallcounts;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tries to work hidden counts out from what a job publishes. */
class HiddenCountsTest {
  private static final List<String> LEVELS = List.of("p", "q", "r", "");
  private static final List<String> GROUPS = List.of("a", "b", "");
  private static final int MOST_ROWS = 12;

  @TempDir Path folder;

  private Outcome run(DataFlags flags, String header, List<String> rows) {
    Outcome outcome = StudyFiles.fit(folder, flags, false, header, rows);
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    return outcome;
  }

  /** Every figure of a table that has a value, by its level, group and statistic. */
  private static Map<List<String>, Double> published(Outcome outcome) {
    Map<List<String>, Double> figures = new HashMap<>();
    outcome.result().exhibits().get(0).data().stream()
        .skip(1)
        .filter(line -> !line.get(4).isEmpty())
        .forEach(line -> figures.put(line.subList(1, 4), Double.valueOf(line.get(4))));
    List<List<String>> shown = outcome.result().exhibits().get(0).shown();
    for (int i = 1; i < shown.get(0).size(); i++) {
      if (shown.get(1).get(i).matches("\\d+")) {
        figures.put(
            List.of("", shown.get(0).get(i).replace("all", ""), "rows"),
            Double.valueOf(shown.get(1).get(i)));
      }
    }
    if (outcome.cohort().used() >= 0) {
      figures.put(List.of("", "", "rows"), (double) outcome.cohort().used());
    }
    return figures;
  }

  /**
   * Whether the counts of a group, or those of all groups under an empty name, give its published
   * figures.
   */
  private static boolean fits(Map<List<String>, Double> published, String group, int[] counts) {
    int rows = Arrays.stream(counts).sum();
    int present = rows - counts[LEVELS.indexOf("")];
    return published.entrySet().stream()
        .filter(figure -> figure.getKey().get(1).equals(group))
        .allMatch(
            figure -> {
              int count = counts[LEVELS.indexOf(figure.getKey().get(0))];
              double value =
                  switch (figure.getKey().get(2)) {
                    case "count", "missing" -> count;
                    case "percent" -> 100.0 * count / present;
                    case "n" -> present;
                    case "rows" -> rows;
                    default -> figure.getValue();
                  };
              return Math.abs(value - figure.getValue()) < 1e-9;
            });
  }

  private static final List<int[]> ALL_COUNTS =
      IntStream.range(0, (int) Math.pow(MOST_ROWS + 1, LEVELS.size()))
          .mapToObj(
              code ->
                  IntStream.range(0, LEVELS.size())
                      .map(level -> code / (int) Math.pow(MOST_ROWS + 1, level) % (MOST_ROWS + 1))
                      .toArray())
          .filter(counts -> Arrays.stream(counts).sum() <= MOST_ROWS)
          .toList();

  /**
   * The small cells that have the same value in every table that fits the figures. The attacker
   * also knows that some cell is small, and whether any row has no group.
   */
  private static Set<List<Integer>> recovered(
      Map<List<String>, Double> published, int[][] truth, SmallCounts rule) {
    Set<List<Integer>> pinned = new HashSet<>();
    for (int group = 0; group < truth.length; group++) {
      for (int level = 0; level < LEVELS.size(); level++) {
        pinned.addAll(rule.isSmall(truth[group][level]) ? Set.of(List.of(group, level)) : Set.of());
      }
    }
    List<int[]> ungrouped =
        Arrays.stream(truth[2]).sum() == 0
            ? List.of(truth[2])
            : ALL_COUNTS.subList(1, ALL_COUNTS.size());
    List<int[]> seconds =
        ALL_COUNTS.stream().filter(counts -> fits(published, "b", counts)).toList();
    for (int[] first :
        ALL_COUNTS.stream().filter(counts -> fits(published, "a", counts)).toList()) {
      for (int[] second : seconds) {
        for (int i = 0; i < ungrouped.size() && !pinned.isEmpty(); i++) {
          int[][] table = {first, second, ungrouped.get(i)};
          Predicate<List<Integer>> differs =
              cell -> table[cell.get(0)][cell.get(1)] != truth[cell.get(0)][cell.get(1)];
          if (pinned.stream().anyMatch(differs)
              && fits(
                  published,
                  "",
                  IntStream.range(0, LEVELS.size())
                      .map(level -> first[level] + second[level] + table[2][level])
                      .toArray())
              && Arrays.stream(table).flatMapToInt(Arrays::stream).anyMatch(rule::isSmall)) {
            pinned.removeIf(differs);
          }
        }
      }
    }
    return pinned;
  }

  @Test
  void noHiddenCellOfATableCanBeWorkedOut() {
    int recoveredFromPlainHiding = 0;
    for (int seed = 0; seed < 60; seed++) {
      Random random = new Random(seed);
      SmallCounts rule = new SmallCounts(3 + seed % 2);
      int[][] truth = new int[GROUPS.size()][LEVELS.size()];
      List<String> rows = new ArrayList<>();
      for (int group = 0; group < GROUPS.size(); group++) {
        for (int row =
                group == 2
                    ? (seed % 3 == 0 ? random.nextInt(7) : 0)
                    : random.nextInt(seed % 5 == 0 ? 1 : 8, MOST_ROWS + 1);
            row > 0;
            row--) {
          int level = (int) (LEVELS.size() * Math.pow(random.nextDouble(), 2));
          truth[group][level]++;
          rows.add(rows.size() + "," + LEVELS.get(level) + "," + GROUPS.get(group));
        }
      }
      DataFlags flags =
          DataFlags.of(null).with(JobFlags.DESCRIBE, List.of("kind")).with(JobFlags.BY, "arm");
      Map<List<String>, Double> published =
          published(run(flags.with(JobFlags.MIN_GROUP, rule.least()), "x,kind,arm", rows));

      assertThat(fits(published, "a", truth[0])).as("seed %d is true", seed).isTrue();
      assertThat(recovered(published, truth, rule)).as("seed %d", seed).isEmpty();

      Map<List<String>, Double> plain = published(run(flags, "x,kind,arm", rows));
      plain
          .entrySet()
          .removeIf(
              figure ->
                  figure.getKey().get(2).equals("percent") || rule.isSmall(figure.getValue()));
      recoveredFromPlainHiding += seed % 3 != 0 && !recovered(plain, truth, rule).isEmpty() ? 1 : 0;
    }
    assertThat(recoveredFromPlainHiding)
        .as("the tables that hiding only the small cells gives away")
        .isGreaterThan(10);
  }

  /**
   * A table with no small count gives the same curves, so the curves cannot show that any count was
   * small.
   */
  @Test
  void curvesAreThoseOfOtherRowsThatHaveNoSmallStep() {
    int cutShort = 0;
    for (int seed = 0; seed < 60; seed++) {
      Random random = new Random(seed);
      SmallCounts rule = new SmallCounts(3 + seed % 3);
      List<String> rows =
          Stream.generate(
                  () ->
                      random.nextInt(12)
                          + ","
                          + (random.nextInt(3) > 0 ? 1 : 0)
                          + ","
                          + GROUPS.get(random.nextInt(2)))
              .limit(20 + seed)
              .toList();
      DataFlags flags =
          DataFlags.of(ModelType.named("km"))
              .with(JobFlags.FORMULA, "Surv(t, died) ~ arm")
              .with(JobFlags.TIME_STEP, 1.0);
      Outcome outcome = run(flags.with(JobFlags.MIN_GROUP, rule.least()), "t,died,arm", rows);
      List<List<String>> curves = outcome.result().exhibits().get(0).data();

      List<String> other = new ArrayList<>();
      for (List<String> line : curves.subList(1, curves.size())) {
        assertThat(line.subList(2, 5))
            .noneMatch(count -> !count.isEmpty() && rule.isSmall(Double.parseDouble(count)));
        for (int died = 0; died < 2 && !line.get(3).isEmpty(); died++) {
          other.addAll(
              Collections.nCopies(
                  Integer.parseInt(line.get(4 - died)),
                  line.get(1) + "," + died + "," + line.get(0)));
        }
      }
      if (other.size() == rows.size()) {
        assertThat(run(flags, "t,died,arm", other).result().exhibits().get(0).data())
            .as("seed %d", seed)
            .isEqualTo(curves);
      } else {
        cutShort++;
        assertThat(curves).anyMatch(line -> line.subList(3, 8).stream().allMatch(String::isEmpty));
        assertThat(outcome.cohort().events()).isEqualTo(CohortCounts.HIDDEN);
        assertThat(outcome.result().figures()).isEmpty();
      }
    }
    assertThat(cutShort).isBetween(3, 30);
  }

  @ParameterizedTest
  @CsvSource({"1 1 1 5 0 2, 0 0 3 4 0 3", "4 0 1, 0 0 5", "3 3 9, 3 3 9", "1 0 1, 0 0 0"})
  void aSmallStepWaitsForTheNext(String counts, String expected) {
    Function<String, double[]> numbers =
        text -> Stream.of(text.split(" ")).mapToDouble(Double::parseDouble).toArray();

    assertThat(MergedSteps.of(numbers.apply(counts), new SmallCounts(3)))
        .containsExactly(numbers.apply(expected));
  }

  private Map<List<String>, Double> describeNumbers(IntFunction<String> cell) {
    return published(
        run(
            DataFlags.of(null)
                .with(JobFlags.DESCRIBE, List.of("x"))
                .with(JobFlags.BY, "arm")
                .with(JobFlags.MIN_GROUP, 3),
            "x,arm",
            IntStream.range(0, 200)
                .mapToObj(row -> cell.apply(row) + "," + GROUPS.get(row % 2))
                .toList()));
  }

  /**
   * The mean of a column of 0 and 1 is a count, and the other group's mean and that of all would
   * give it too.
   */
  @Test
  void aNumberThatIsUnusualInOneRowHasNoMean() {
    Map<List<String>, Double> figures =
        describeNumbers(row -> row == 0 || row % 10 == 1 ? "1" : "0");

    assertThat(figures)
        .containsEntry(List.of("", "b", "mean"), 0.2)
        .doesNotContainKeys(
            List.of("", "a", "mean"),
            List.of("", "", "mean"),
            List.of("", "", "sd"),
            List.of("", "", "smd"));
  }

  /**
   * With 99 numbers, the exact mean times 99 is whole, and a quartile lies halfway between two of
   * them.
   */
  @Test
  void theDigitsOfAMeanDoNotShowHowManyRowsAreBlank() {
    Map<List<String>, Double> figures =
        describeNumbers(row -> row == 0 ? "" : "" + (row * row + 1));

    assertThat(figures)
        .doesNotContainKeys(
            List.of("", "a", "n"), List.of("", "a", "missing"), List.of("", "", "n"));
    assertThat(figures.get(List.of("", "a", "mean"))).isEqualTo(13_300);
    assertThat(figures.get(List.of("", "a", "q25"))).isEqualTo(50 * 50 + 1);
  }

  @Test
  void aGroupOfZerosHasNoRoundingErrors() {
    assertThat(describeNumbers(row -> row % 2 == 0 ? "0" : "0." + row))
        .containsEntry(List.of("", "a", "mean"), 0.0)
        .containsEntry(List.of("", "a", "sd"), 0.0);
  }

  @Test
  @Tag("slow")
  void aFitSurvivesFaultsWithNoCheckpoint() {
    Simulation.explore(
        0,
        20,
        (seed, seen) -> {
          JobSpec job =
              StudyFiles.job(
                      StudyFiles.drawn("logistic").with(JobFlags.MIN_GROUP, 3), seed % 2 == 0)
                  .withPatience(5_000, 3);
          var sites =
              StudyFiles.sites(
                  folder, "x,u,y,t", StudyFiles.draw("logistic", 90, new Random(seed)));
          Simulation simulation = new Simulation(job, sites, seed, 0.05);
          Outcome outcome = simulation.finish();

          seen.addAll(simulation.seen);
          StudyFiles.assertSameResult(
              job,
              outcome.solution().estimates(),
              Simulation.undisturbed(job, sites, seed).solution().estimates());
          assertThat(simulation.seen).doesNotContain("damaged checkpoint");
          assertThat(outcome.scores().lines())
              .singleElement()
              .satisfies(
                  line -> {
                    assertThat(line.histogram())
                        .noneMatch(
                            bin ->
                                new SmallCounts(3).isSmall((double) bin.negatives())
                                    || new SmallCounts(3).isSmall((double) bin.positives()));
                    assertThat(
                            line.histogram().stream()
                                .mapToLong(bin -> bin.negatives() + bin.positives())
                                .sum())
                        .isEqualTo(line.rows());
                  });
        },
        List.of("worker crash", "coordinator crash"));
  }
}
