package dev.skiff.internal.spark;

import static dev.skiff.internal.spark.LocalSpark.SPARK;
import static dev.skiff.internal.spark.LocalSpark.job;
import static dev.skiff.internal.spark.LocalSpark.patients;
import static dev.skiff.internal.spark.LocalSpark.read;
import static dev.skiff.internal.spark.LocalSpark.run;
import static dev.skiff.internal.spark.LocalSpark.site;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a site on Spark refuses, and what it then tells the coordinator. */
class SparkRefusalsTest {
  @TempDir static Path folder;
  private static Dataset<Row> rows;

  @BeforeAll
  static void write() throws IOException {
    rows = read(patients(folder.resolve("a.csv"), 300, 1)).repartition(30);
  }

  /** A thousand rows in ten partitions, whose column x is this expression of their id. */
  private static Dataset<Row> withColumn(String x) {
    return SPARK
        .range(0, 1000, 1, 10)
        .selectExpr(x + " as x", "sin(id) as noise", "cos(id * id) > 0 as y");
  }

  /** The part of a refusal that leaves the site. */
  private static String reason(Executable job) {
    return assertThrows(BadInputException.class, job).shareable();
  }

  /** A policy's refusal reaches the simulated coordinator, which ends the job with it. */
  private static String refusal(Outcome outcome) {
    assertThat(outcome.status()).isEqualTo(RunStatus.FAILED);
    assertThat(outcome.badInput()).isTrue();
    return outcome.reason();
  }

  @Test
  void modelsThatAreNoSumOverRows() {
    assertThat(reason(() -> run(job("cox", "died").with(JobFlags.TIME, "days"), site(rows))))
        .contains("--model cox cannot run on Spark, because");
    assertThat(reason(() -> run(job("mlp", "died"), site(rows))))
        .contains("--model mlp cannot run on Spark, because");
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd", "fedavg", "average", "gossip"})
  void methodsOfManySmallSteps(String method) {
    assertThat(
            reason(
                () ->
                    run(
                        job(null, "died"),
                        method,
                        Map.of(),
                        Map.of("a", site(rows.coalesce(1)), "b", site(rows.coalesce(1))))))
        .contains("cannot run on Spark, because");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "if(id = 512, 'secret', string(id)) | partition 5, line 13, column 'x': the value is not a number",
        "if(id >= 900, 'secret', string(id % 2)) | partition 0, line 1 has one",
        "concat('secret', id) | look like identifiers",
        "date_add(date'2020-01-01', int(id % 5)) | look like dates",
        "concat(id, ',5') | written with commas",
        "if(id = 7, double('inf'), id) | partition 0, line 8",
        "if(id = 7, raise_error('secret'), id) | see the site's own log"
      })
  void valuesThatMustNotBeMisreadOrLeave(String x, String message) {
    assertThat(reason(() -> run(DataFlags.of(null), site(withColumn(x)))))
        .contains(message)
        .doesNotContain("secret");
  }

  @Test
  void levelsAreJudgedOverAllPartitionsAndWithTheSitesConsent() {
    // Each partition has each of these levels once, as it would an identifier.
    assertThat(run(DataFlags.of(null), site(withColumn("concat('w', id % 100)"))).status())
        .isEqualTo(RunStatus.CONVERGED);
    SiteProfile dates =
        site(withColumn("date_add(date'2020-01-01', int(id % 2))"), "x")
            .describe(DataFlags.of(null));
    assertThat(((SiteProfile.Labelled) dates).columns().get(0).levels())
        .containsExactly("2020-01-01", "2020-01-02");
  }

  @Test
  void noRowsAndNoLabels() {
    assertThat(reason(() -> run(job(null, "died"), site(rows.limit(0))))).contains("has no rows");
    assertThat(reason(() -> run(job(null, "died"), site(rows.where("died is null")))))
        .contains("no row has a label");
  }

  @Test
  void aPolicyJudgesGroupsAcrossThePartitionsThatTheRowsCameIn() {
    Function<String, Outcome> under =
        x -> run(DataFlags.of(null), site(withColumn(x)).under(Policy.STANDARD));
    assertThat(under.apply("if(id % 100 = 0, 'rare', 'usual')").status())
        .isEqualTo(RunStatus.CONVERGED);
    assertThat(refusal(under.apply("if(id % 500 = 0, 'rare', 'usual')")))
        .contains("min-group", "--ignore x");
    assertThat(refusal(under.apply("2 * sin(id) + if(id = 3, 1, 0)")))
        .contains("sets a few rows apart");
    assertThat(refusal(run(job(null, "died"), site(rows.limit(10)).under(Policy.STANDARD))))
        .contains("min-rows");
  }

  @Test
  void aLargeSiteMustPassAPolicyInEachPartition() {
    Dataset<Row> large =
        SPARK
            .range(0, 1_500_000, 1, 4)
            .selectExpr(
                "if(id < 3, 'rare', 'usual') as x", "sin(id) as noise", "cos(id * id) > 0 as y");
    Source source = site(large).under(Policy.STANDARD);
    assertThatThrownBy(() -> source.describe(DataFlags.of(null))).isInstanceOf(PolicyRefusal.class);
    assertThat(source.describe(DataFlags.of(null).with(JobFlags.IGNORE, List.of("x"))).rows())
        .isEqualTo(1_500_000);
  }

  @Test
  void rowsThatChangeWhenTheyAreComputedAgain() throws IOException {
    Path file = Files.writeString(folder.resolve("changing.csv"), "x,y\n1,0\n2,1\n3,0\n");
    Source source = site(read(file));
    DataFlags flags = DataFlags.of(null);
    TrainingPlan plan = Agreement.reach(flags, new TreeMap<>(Map.of("a", source.describe(flags))));
    source.open(plan, "a").close();
    Files.writeString(file, "x,y\n1,0\n2,1\n4,0\n");
    try (Oracle oracle = source.open(plan, "a")) {
      assertThatThrownBy(() -> oracle.evaluate(new double[2], new double[2]))
          .hasMessageContaining("got other rows");
    }
  }
}
