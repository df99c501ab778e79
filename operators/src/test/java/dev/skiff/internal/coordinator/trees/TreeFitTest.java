package dev.skiff.internal.coordinator.trees;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Tree;
import dev.skiff.testing.Simulation;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TreeFitTest {
  @TempDir Path folder;

  private Map<String, Source> sites(String label, int rows) {
    return TreeJobs.sites(folder, TreeJobs.draw(label, rows, 1));
  }

  /** The noise has a deviation of 1/2, and a constant leaves about three times that. */
  @Test
  @Tag("slow")
  void withNoSettingItComesNearTheNoise() {
    Forest forest = TreeJobs.fit(TreeJobs.job(TreeJobs.flags("number")), sites("number", 3000));
    double squares =
        Stream.of(TreeJobs.draw("number", 2000, 2))
            .mapToDouble(row -> Math.pow(TreeJobs.scores(forest, row)[0] - row[5], 2))
            .average()
            .orElseThrow();
    assertThat(Math.sqrt(squares)).isBetween(0.47, 0.6);
    // A small table gets its held-out rows back.
    assertThat(forest.trees().get(0).nodes().get(0).rows()).isEqualTo(3000);
  }

  /** One row's slope is so large that the sums wrap, and are asked for again. */
  @Test
  void masksChangeNoTree() {
    double[][] rows = TreeJobs.draw("count", 600, 1);
    rows[0][5] = 1e5;
    Map<String, Source> sites = TreeJobs.sites(folder, rows);
    DataFlags flags = TreeJobs.flags("count");
    Forest open = TreeJobs.fit(TreeJobs.job(flags, "trees", "20"), sites);
    assertThat(TreeJobs.fit(TreeJobs.job(flags, "trees", "20", "secure", "true"), sites).trees())
        .hasSize(20)
        .isEqualTo(open.trees());
  }

  @Test
  void aFoldMayTakeTheOnlyRowOfAClass() {
    double[][] rows = TreeJobs.draw("two", 120, 1);
    IntStream.range(0, rows.length).forEach(row -> rows[row][5] = row == 7 ? 1 : 0);
    Outcome outcome =
        Simulation.undisturbed(
            TreeJobs.job(TreeJobs.flags("two").with(JobFlags.FOLDS, 2), "trees", "3"),
            TreeJobs.sites(folder, rows),
            1);
    assertThat(TreeJobs.forest(outcome).trees()).hasSize(3);
    assertThat(outcome.notes())
        .anyMatch(note -> note.contains("some folds have rows of only one class"));
  }

  /** Each site has two shards of rows. */
  @ParameterizedTest
  @ValueSource(strings = {"step", "compressor"})
  @Tag("slow")
  void threadsChangeNoTree(String flag) {
    Map<String, Source> sites = sites("three", 105_000);
    JobSpec job =
        TreeJobs.job(
            TreeJobs.flags("three"), "trees", "4", flag, flag.equals("step") ? "auto" : "none");
    Forest alone = TreeJobs.fit(job, sites);
    try (ThreadTeam team = new ThreadTeam(3, Thread::new)) {
      sites.replaceAll((name, source) -> source.on(team));
      assertThat(TreeJobs.fit(job, sites)).isEqualTo(alone);
    }
  }

  /**
   * A third of the schedules cross-validate as well. To replay one, add {@code -Dskiff.seed=SEED}.
   */
  @Test
  @Tag("slow")
  void faultsChangeNoTree() {
    Map<String, Source> sites = sites("two", 150);
    Function<Long, JobSpec> jobs =
        seed ->
            TreeJobs.job(
                    TreeJobs.flags("two").with(JobFlags.FOLDS, seed % 3 == 0 ? 2 : null),
                    seed % 2 == 0
                        ? new String[] {"step", "0.3"}
                        : new String[] {"step", "0.3", "secure", "true"})
                .withPatience(5_000, 0);
    List<Outcome> expected =
        LongStream.range(0, 6)
            .mapToObj(seed -> Simulation.undisturbed(jobs.apply(seed), sites, 1))
            .toList();
    Simulation.explore(
        0,
        36,
        (seed, seen) -> {
          Simulation simulation = new Simulation(jobs.apply(seed), sites, seed, 0.004);
          Outcome outcome = simulation.finish();
          Outcome undisturbed = expected.get((int) (seed % 6));
          assertThat(TreeJobs.forest(outcome)).isEqualTo(TreeJobs.forest(undisturbed));
          assertThat(outcome.result().figures().keySet())
              .isEqualTo(undisturbed.result().figures().keySet());
          seen.addAll(simulation.seen);
        },
        List.of(
            "worker crash",
            "coordinator crash",
            "dropped upload",
            "refused a damaged SUMS",
            "refused a damaged MASKED"));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 40})
  void noLeafHasFewerRowsThanMinGroup(int minGroup) {
    double[][] rows = TreeJobs.draw("two", 900, 1);
    Forest forest =
        TreeJobs.fit(
            TreeJobs.job(
                TreeJobs.flags("two").with(JobFlags.MIN_GROUP, minGroup),
                "trees",
                "60",
                "step",
                "0.5",
                "depth",
                "6"),
            TreeJobs.sites(folder, rows));
    for (Tree tree : forest.trees()) {
      Map<Integer, Long> counts =
          Stream.of(rows)
              .collect(
                  Collectors.groupingBy(
                      row -> tree.leafOf(forest.bins(row)), Collectors.counting()));
      assertThat(counts).hasSize(tree.leaves().length);
      counts.forEach(
          (leaf, count) -> {
            assertThat(count).isGreaterThanOrEqualTo(Math.max(3, minGroup));
            assertThat(tree.nodes().get(leaf).rows()).isEqualTo(count / minGroup * minGroup);
          });
    }
  }

  /** Each of 2,000 shops has an effect of its own, and each of as many codes has none. */
  @Test
  @Tag("slow")
  void thousandsOfLevelsAreGroupedByTheirEffects() throws IOException {
    Random random = new Random(1);
    double[] effects = DoubleStream.generate(random::nextGaussian).limit(2000).toArray();
    List<String> lines = new ArrayList<>(List.of("shop,code,y"));
    for (int row = 0; row < 20_000; row++) {
      int shop = random.nextInt(effects.length);
      lines.add(
          "s"
              + shop
              + ",c"
              + random.nextInt(effects.length)
              + ","
              + (effects[shop] + random.nextGaussian()));
    }
    Map<String, Source> sites = new TreeMap<>();
    Sources.split(Files.write(folder.resolve("shops.csv"), lines), 3, false, null)
        .forEach(
            source ->
                sites.put(
                    "s" + sites.size(), Sources.sharingLevels(source, List.of("shop", "code"))));
    Outcome outcome =
        Simulation.undisturbed(
            TreeJobs.job(
                DataFlags.of(TreeModel.TREES).with(JobFlags.CATEGORICAL, List.of("shop", "code"))),
            sites,
            1);
    Forest forest = TreeJobs.forest(outcome);
    assertThat(forest.columns().get(1).count()).isEqualTo(1);
    List<String> shops = outcome.solution().plan().schema().inputs().get(0).levels();
    double squares =
        IntStream.range(0, shops.size())
            .mapToDouble(
                level ->
                    Math.pow(
                        TreeJobs.scores(forest, new double[] {level, 0})[0]
                            - effects[Integer.parseInt(shops.get(level).substring(1))],
                        2))
            .average()
            .orElseThrow();
    // Each shop's own mean of nine rows would be off by about 1/8.
    assertThat(squares).isLessThan(0.16);
  }

  @Test
  void edgesAreShortAndFindTheRowsHoweverFarOutTheyLie() {
    Random random = new Random(1);
    double[][] rows = TreeJobs.draw("number", 3000, 1);
    for (double[] row : rows) {
      row[0] = 1.7e9 + random.nextInt(86_400);
      row[2] =
          random.nextInt(100) == 0
              ? 1e12
              : random.nextInt(3) == 0 ? 0 : 1e-3 * random.nextGaussian();
    }
    Forest forest =
        TreeJobs.fit(
            TreeJobs.job(TreeJobs.flags("number"), "trees", "1"), TreeJobs.sites(folder, rows));
    for (int column : new int[] {0, 2}) {
      ColumnBins bins = forest.columns().get(column);
      Map<Integer, Long> counts =
          Stream.of(rows)
              .filter(row -> row[column] != 0)
              .collect(Collectors.groupingBy(row -> bins.of(row[column]), Collectors.counting()));
      assertThat(counts.values()).hasSizeGreaterThan(150).allMatch(count -> count <= 45);
    }
    assertThat(forest.columns().get(1).edges())
        .containsExactly(IntStream.range(0, 19).mapToDouble(b -> b + 0.5).toArray());
    assertThat(DoubleStream.of(forest.columns().get(2).edges()))
        .allMatch(edge -> BigDecimal.valueOf(edge).stripTrailingZeros().precision() <= 5);
  }
}
