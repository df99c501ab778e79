package dev.skiff.internal.statistic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.PolicyRules;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.testing.PositiveParts;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import dev.skiff.testing.Summing;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * One new class, {@link PositiveParts}, is served in every way that a job can run. Spark's test is
 * in its own module.
 */
class NewStatisticTest {
  private static final DataFlags FLAGS = DataFlags.of(null).with(JobFlags.STANDARDIZE, false);
  private static final PositiveParts DECLARED = new PositiveParts(0.25, true);

  @TempDir Path folder;

  /** Rows of so many normal features, and a label. */
  private static double[][] draw(int rows, int features, long seed) {
    Random random = new Random(seed);
    return Stream.generate(
            () -> DoubleStream.generate(random::nextGaussian).limit(features + 1).toArray())
        .limit(rows)
        .toArray(double[][]::new);
  }

  private Map<String, Source> sites(double[][] rows, UnaryOperator<Source> change) {
    String header =
        IntStream.range(0, rows[0].length).mapToObj(j -> "x" + j).collect(Collectors.joining(","));
    Map<String, Source> sites =
        StudyFiles.sites(folder, header, Stream.of(rows).map(StudyFiles::line).toList());
    sites.replaceAll((name, source) -> change.apply(source));
    return sites;
  }

  private static void assertPooled(Outcome outcome, double[][] rows, double threshold) {
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    assertThat(outcome.solution()).isNull();
    Map<String, Double> figures = outcome.result().figures();
    assertThat(figures).hasSize(2 * (rows[0].length - 1));
    for (int j = 0; j < rows[0].length - 1; j++) {
      int column = j;
      double[] above =
          Stream.of(rows).mapToDouble(row -> row[column]).filter(x -> x > threshold).toArray();
      double sum = Arrays.stream(above).sum();
      assertThat(figures.get("rows_" + j)).isEqualTo((double) above.length);
      assertThat(figures.get("sum_" + j)).isCloseTo(sum, within(1e-12 * sum));
    }
  }

  private static Simulation simulation(
      Statistic statistic, boolean secure, Map<String, Source> sites) {
    return Summing.in(new Simulation(StudyFiles.job(FLAGS, secure), sites, 1, 0), statistic);
  }

  private Outcome underStandard(Statistic statistic, boolean secure, double[][] rows) {
    Simulation simulation =
        simulation(statistic, secure, sites(rows, source -> source.under(Policy.STANDARD)));
    simulation.policies = name -> new PolicyRules(Policy.STANDARD, name);
    return simulation.finish();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theTotalIsThatOfThePooledRows(boolean secure) {
    double[][] rows = draw(200, 3, 1);
    assertPooled(simulation(DECLARED, secure, sites(rows, source -> source)).finish(), rows, 0.25);
  }

  @Test
  void tinyValuesKeepTheirDigitsUnderMasks() {
    double[][] rows = draw(200, 2, 2);
    Stream.of(rows).forEach(row -> row[0] *= 1e-40);
    assertPooled(
        simulation(new PositiveParts(0, true), true, sites(rows, source -> source)).finish(),
        rows,
        0);
  }

  /** The rows are enough for several blocks at each site. */
  @Test
  void twoThreadsGiveTheSameBitsAsOne() {
    double[][] rows = draw(21_000, 80, 3);
    assertThat(RowParts.of(7_000, 160, 160, 256).count()).isGreaterThan(1);
    Outcome alone = simulation(DECLARED, false, sites(rows, source -> source)).finish();
    assertPooled(alone, rows, 0.25);
    try (ThreadTeam team = new ThreadTeam(2, Thread::new)) {
      assertThat(
              simulation(DECLARED, false, sites(rows, source -> source.on(team)))
                  .finish()
                  .result()
                  .figures())
          .isEqualTo(alone.result().figures());
    }
  }

  @Test
  void faultsChangeNoTotal() {
    double[][] rows = draw(90, 2, 4);
    Map<String, Source> sites = sites(rows, source -> source);
    Simulation.explore(
        0,
        120,
        (seed, seen) -> {
          JobSpec job = StudyFiles.job(FLAGS, seed % 2 == 0).withPatience(5_000, 0);
          Simulation simulation = Summing.in(new Simulation(job, sites, seed, 0.1), DECLARED);
          assertPooled(simulation.finish(), rows, 0.25);
          seen.addAll(simulation.seen);
        },
        List.of(
            "worker crash",
            "coordinator crash",
            "dropped upload",
            "out of patience",
            "refused a damaged SUMS",
            "refused a damaged MASKED"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void standardRefusesItUntilItDeclaresWhatItDiscloses(boolean secure) {
    double[][] rows = draw(200, 3, 5);
    Outcome refused = underStandard(new PositiveParts(0.25, false), secure, rows);
    assertThat(refused.badInput()).isTrue();
    assertThat(refused.reason())
        .contains("positive_parts, which does not declare what it discloses");
    assertThat(refused.result().figures()).isEmpty();
    assertPooled(underStandard(DECLARED, secure, rows), rows, 0.25);
    // The refusal's remedy is to ask sites with no policy.
    assertPooled(
        simulation(new PositiveParts(0.25, false), secure, sites(rows, source -> source)).finish(),
        rows,
        0.25);
  }

  /** The threshold leaves one row, whose value the sum would be. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void standardWithholdsASmallCount(boolean secure) {
    double[][] rows = draw(200, 1, 6);
    double[] sorted = Stream.of(rows).mapToDouble(row -> row[0]).sorted().toArray();
    PositiveParts greatest = new PositiveParts(sorted[198], true);
    assertThat(
            simulation(greatest, secure, sites(rows, source -> source)).finish().result().figures())
        .containsEntry("sum_0", sorted[199]);
    assertThat(underStandard(greatest, secure, rows).result().figures().values())
        .containsOnly(Double.NaN);
    // All but the least value, taken from the column's total, would be that row.
    assertThat(
            underStandard(new PositiveParts(sorted[0], true), secure, rows)
                .result()
                .figures()
                .values())
        .containsOnly(Double.NaN);
  }

  /** The last column has blanks, so as a label it would drop rows. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aJobWithNoLabelReadsEveryColumnOfEveryRow(boolean guarded) {
    DataFlags flags =
        FLAGS.with(
            new JobFlag<>(FlagPurpose.DATA, "totals", FlagType.SWITCH, "", "").withoutLabel(),
            true);
    List<String> rows =
        IntStream.range(0, 9_000)
            .mapToObj(i -> (i % 7 - 3) + "," + (i % 2 == 0 ? "" : i % 5 == 0 ? "b" : "a"))
            .toList();
    List<Source> sites =
        StudyFiles.sites(folder, "x,group", rows).values().stream()
            .map(site -> guarded ? site.under(Policy.STANDARD) : site)
            .toList();
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    sites.forEach(site -> profiles.put("site" + profiles.size(), site.describe(flags)));
    TrainingPlan plan = Agreement.reach(flags, profiles, profiles);
    Sums total = new Sums(DECLARED.layout(plan));
    for (Source site : sites) {
      try (Oracle oracle = site.open(plan, "a")) {
        total.add(
            total.layout(), oracle.sum(plan, total.layout().length(), new BlockSum(DECLARED)));
      }
    }
    assertThat(plan.schema().featureNames())
        .containsExactly("x", "group=a", "group=b", "group=(missing)");
    assertThat(total.field("rows"))
        .containsExactly(
            (double) IntStream.range(0, 9_000).filter(i -> i % 7 > 3).count(), 3_600, 900, 4_500);
    assertThat(Agreement.explain(flags, plan, profiles, profiles, List.of()))
        .noneMatch(line -> line.matches("(label|model):.*"));
  }
}
