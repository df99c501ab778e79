package dev.skiff.internal.spark;

import static dev.skiff.internal.spark.LocalSpark.SPARK;
import static dev.skiff.internal.spark.LocalSpark.job;
import static dev.skiff.internal.spark.LocalSpark.patients;
import static dev.skiff.internal.spark.LocalSpark.read;
import static dev.skiff.internal.spark.LocalSpark.run;
import static dev.skiff.internal.spark.LocalSpark.site;
import static org.apache.spark.sql.functions.col;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.sources.Sources;
import dev.skiff.testing.PositiveParts;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.Summing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A site on Spark must give what an ordinary worker gives for the same file. */
class SparkModelsTest {
  @TempDir static Path folder;
  private static Path file;
  private static Dataset<Row> rows;

  @BeforeAll
  static void write() throws IOException {
    file = patients(folder.resolve("a.csv"), 600, 1);
    rows = read(file).repartitionByRange(4, col("ward"));
  }

  @Test
  void nothingStaysCachedAfterItsOracleIsClosed() {
    Source source = site(rows);
    int before = SPARK.sparkContext().getPersistentRDDs().size();
    DataFlags flags = job(null, "died");
    TrainingPlan plan = Agreement.reach(flags, new TreeMap<>(Map.of("a", source.describe(flags))));
    try (Oracle oracle = source.open(plan, "a")) {
      assertThat(oracle.evaluate(new double[plan.dimension()], new double[plan.dimension()]))
          .isCloseTo(Math.log(2), within(1e-13));
      assertThat(SPARK.sparkContext().getPersistentRDDs().size()).isEqualTo(before + 1);
    }
    assertThat(SPARK.sparkContext().getPersistentRDDs().size()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aNewStatisticNeedsNoCodeForSpark(boolean secure) {
    JobSpec job =
        JobSpec.of(job(null, "died"), "auto", secure ? Map.of("secure", "true") : Map.of(), 3);
    Function<Source, Map<String, Double>> total =
        first ->
            Summing.in(
                    new Simulation(
                        job,
                        new TreeMap<>(
                            Map.of(
                                "a",
                                first,
                                "b",
                                Sources.file(file, null),
                                "c",
                                Sources.file(file, null))),
                        1,
                        0),
                    new PositiveParts(0.25, true))
                .finish()
                .result()
                .figures();
    Map<String, Double> onSpark = total.apply(site(rows));
    assertThat(total.apply(Sources.file(file, null)))
        .hasSize(10)
        .allSatisfy((name, value) -> assertThat(onSpark.get(name)).isCloseTo(value, within(1e-9)));
  }

  /** The simulation seeds the noise, and the sums are integers, so the two fits are equal. */
  @Test
  void aPrivateFitIsThatOfAWorker() {
    Codebook codebook =
        PrivateJobs.codebook(
            "age.years,0,120,", "dose,0,1,", "ward,,,east|north|west wing", "died,,,no|yes");
    DataFlags flags = PrivateJobs.flags(4, codebook, "where stage != 'low'");
    int cached = SPARK.sparkContext().getPersistentRDDs().size();
    assertThat(run(flags, site(rows.coalesce(2))).solution().point())
        .hasSize(6)
        .isEqualTo(run(flags, Sources.file(file, null)).solution().point());
    assertThat(SPARK.sparkContext().getPersistentRDDs().size()).isEqualTo(cached);
  }

  @Test
  void treesAreThoseOfAWorker() {
    DataFlags flags = job("trees", "stage").with(JobFlags.BALANCE, true);
    Map<String, String> size = Map.of("trees", "2", "depth", "2", "compressor", "none");
    Outcome onSpark = run(flags, "auto", size, Map.of("a", site(rows)));
    Outcome expected = run(flags, "auto", size, Map.of("a", Sources.file(file, null)));
    TrainingPlan plan = expected.solution().plan();
    assertThat(plan.forest(onSpark.solution().point()).trees())
        .hasSize(6)
        .isEqualTo(plan.forest(expected.solution().point()).trees());
    assertThat(onSpark.scores().lines().get(0).figures().get("loss"))
        .isCloseTo(expected.scores().lines().get(0).figures().get("loss"), within(1e-12));
  }

  /** The filter leaves the first partition no row. */
  @Test
  void aFilterAndDerivedColumnsGiveWhatAWorkerGives() {
    DataFlags flags =
        job(null, "died")
            .with(JobFlags.WHERE, "ward != 'east' & !is.na(cost)")
            .with(
                JobFlags.DERIVE,
                List.of(
                    "dose=cut(dose, c(0, 0.5, 1))",
                    "age.years=log(age.years) * stage %in% c('low', 'mid')"));
    assertSame(run(flags, site(rows)), run(flags, Sources.file(file, null)), 1e-4);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"died ~ ns(dose, df = 2) * stage + log(days)", "died ~ dose + (1 | site)"})
  void aFormulaGivesWhatAWorkerGives(String formula) throws IOException {
    DataFlags flags =
        DataFlags.of(null)
            .with(JobFlags.FORMULA, formula)
            .with(JobFlags.MIN_GROUP, 3)
            .with(JobFlags.INFERENCE, true)
            .with(JobFlags.L2, 0.0);

    Path other = patients(folder.resolve("b.csv"), 300, 2);
    Function<Source, Outcome> with =
        first -> run(flags, "auto", Map.of(), Map.of("a", first, "b", Sources.file(other, null)));

    assertSame(with.apply(site(rows)), with.apply(Sources.file(file, null)), 1e-6);
  }

  @Test
  void tablesAndCurvesAreThoseOfAWorker() {
    DataFlags table =
        DataFlags.of(null)
            .with(JobFlags.DESCRIBE, List.of("dose", "ward", "cost"))
            .with(JobFlags.BY, "died");
    DataFlags curves =
        DataFlags.of(ModelType.named("km"))
            .with(JobFlags.TIME, "days")
            .with(JobFlags.LABEL, "died")
            .with(JobFlags.BY, "ward")
            .with(JobFlags.TIME_STEP, 0.05);
    assertThat(run(table, site(rows)).result().exhibits().get(0).shown())
        .hasSize(10)
        .isEqualTo(run(table, Sources.file(file, null)).result().exhibits().get(0).shown());
    assertThat(run(curves, site(rows)).result().exhibits().get(0).data())
        .hasSizeGreaterThan(50)
        .isEqualTo(run(curves, Sources.file(file, null)).result().exhibits().get(0).data());
  }

  /** Softmax's intercepts are free up to a constant, so they are taken relative to the first. */
  private static double[] coefficients(Outcome outcome) {
    double[] z = outcome.solution().point().clone();
    int features = outcome.solution().plan().features();
    for (int k = outcome.solution().plan().outputs() - 1;
        k >= 0 && z.length > 2 * (features + 1);
        k--) {
      z[k * (features + 1) + features] -= z[features];
    }
    return z;
  }

  private static void assertSame(Outcome found, Outcome expected, double error) {
    assertThat(found.status())
        .as(found.reason())
        .isEqualTo(expected.status())
        .isIn(RunStatus.CONVERGED, RunStatus.FINISHED);
    assertThat(coefficients(found)).containsExactly(coefficients(expected), within(error));
    assertThat(found.cohort()).isEqualTo(expected.cohort());
    assertThat(found.scores().lines()).hasSameSizeAs(expected.scores().lines());
    for (int i = 0; i < found.scores().lines().size(); i++) {
      var line = found.scores().lines().get(i);
      var wanted = expected.scores().lines().get(i);
      assertThat(line.rows()).isEqualTo(wanted.rows());
      assertThat(line.histogram().isEmpty()).isEqualTo(wanted.histogram().isEmpty());
      wanted
          .figures()
          .forEach(
              (name, value) ->
                  assertThat(line.figures().get(name))
                      .as(name)
                      .isCloseTo(value, within(2e-3 * value)));
    }
  }

  @ParameterizedTest
  @CsvSource({
    ",died,1e-4",
    ",cost,1e-4",
    ",stage,1e-3",
    "poisson,visits,1e-4",
    "auc,died,1e-4",
    "hinge,died,1e-2"
  })
  void fitsEachModel(String model, String label, double error) {
    DataFlags flags = job(model, label).with(JobFlags.L2, 1e-2);
    assertSame(run(flags, site(rows)), run(flags, Sources.file(file, null)), error);
  }

  @Test
  void aStudyHasTheSameStandardErrors() {
    DataFlags flags =
        job("poisson", "visits")
            .with(JobFlags.INFERENCE, true)
            .with(JobFlags.ROBUST, true)
            .with(JobFlags.L2, 0.0)
            .with(JobFlags.EXPOSURE, "days")
            .with(JobFlags.WEIGHTS, "cost")
            .with(JobFlags.INTERACT, List.of("dose:ward"));
    Outcome found = run(flags, site(rows));
    Outcome expected = run(flags, Sources.file(file, null));
    assertSame(found, expected, 1e-8);
    assertThat(found.solution().estimates())
        .isNotNull()
        .usingRecursiveComparison()
        .withEqualsForType(
            (a, b) -> a.equals(b) || Math.abs(a - b) < 1e-8 * (1 + Math.abs(b)), Double.class)
        .isEqualTo(expected.solution().estimates());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void vectorsAreLibsvmRows(boolean standardize) throws IOException {
    Random random = new Random(1);
    List<String> lines = new ArrayList<>();
    for (int row = 0; row < 300; row++) {
      double x = random.nextGaussian();
      lines.add(
          (x + random.nextGaussian() > 0 ? "+1" : "-1") + " 1:" + x + " " + (2 + row / 60) + ":1");
    }
    Path sparse = Files.write(folder.resolve("sparse" + standardize), lines);
    DataFlags flags =
        DataFlags.of(null).with(JobFlags.STANDARDIZE, standardize).with(JobFlags.L2, 1e-2);
    assertSame(
        run(flags, site(read(sparse).repartition(3))),
        run(flags, Sources.file(sparse, null)),
        1e-5);
  }

  @Test
  void manyPartitionsAreMergedOnTheExecutorsAndInOrder() {
    DataFlags flags = job(null, "cost");
    Dataset<Row> many = rows.repartition(40);
    Outcome first = run(flags, site(many));
    assertSame(first, run(flags, Sources.file(file, null)), 1e-4);
    assertThat(run(flags, site(many)).solution().point()).containsExactly(first.solution().point());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void besideOrdinarySitesItAsksForFewerRounds(boolean secure) throws IOException {
    Path b = patients(folder.resolve("b.csv"), 200, 2);
    Path c = patients(folder.resolve("c.csv"), 200, 3);
    Function<Source, Outcome> with =
        first ->
            run(
                job(null, "stage")
                    .with(
                        JobFlags.COLUMNS,
                        List.of("age.years", "dose", "ward", "cost", "visits", "days")),
                "auto",
                secure ? Map.of("secure", "true") : Map.of(),
                Map.of("a", first, "b", Sources.file(b, null), "c", Sources.file(c, null)));
    Outcome found = with.apply(site(rows));
    Outcome expected = with.apply(Sources.file(file, null));
    assertSame(found, expected, 1e-3);
    assertThat(found.progress().rounds()).isLessThan(expected.progress().rounds());
  }

  @Test
  void aHoldoutTakesItsShareOfEqualRowsWhateverTheirOrder() {
    DataFlags flags = DataFlags.of(null).with(JobFlags.HOLDOUT, 0.25);
    Dataset<Row> repeated =
        SPARK.range(0, 800, 1, 2).selectExpr("id", "id % 2 as x", "id % 3 = 0 as y");
    SiteProfile forwards = site(repeated.drop("id")).describe(flags);
    assertThat(forwards.rows()).isEqualTo(600);
    assertThat(((SiteProfile.Labelled) forwards).columns().get(0).moments().mean())
        .isCloseTo(0.5, within(0.01));
    assertThat(
            site(repeated.sortWithinPartitions(repeated.col("id").desc()).drop("id"))
                .describe(flags))
        .usingRecursiveComparison()
        .withEqualsForType((a, b) -> Math.abs(a - b) < 1e-9, Double.class)
        .isEqualTo(forwards);
    assertThat(run(flags, site(repeated.drop("id"))).scores().lines())
        .anySatisfy(
            line ->
                assertThat(List.of(line.split(), line.rows()))
                    .isEqualTo(List.of("validation", 200L)));
  }
}
