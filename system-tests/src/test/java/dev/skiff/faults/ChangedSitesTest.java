package dev.skiff.faults;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.Dataset;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sqlite.SQLiteDataSource;

/** Sites that are absent, or whose rows have moved, without the job's flags showing it. */
class ChangedSitesTest {
  @TempDir Path folder;

  private static Worker join(Federation federation, String name, Dataset rows) {
    return Worker.builder()
        .coordinator(federation.address().toString())
        .name(name)
        .data(rows)
        .start();
  }

  private static Dataset clinic(String name) {
    return Datasets.file(
        Path.of(System.getProperty("skiff.root"), "examples/clinics", name + ".csv"));
  }

  @Test
  void submitNamesTheSitesAndWarnsOfAbsentOnesOrWaitsForThem() throws Exception {
    try (Federation federation = new Federation(folder).stand();
        Worker north = join(federation, "north", clinic("north"))) {
      String at = "--coordinator " + federation.address();
      try (Worker south = join(federation, "south", clinic("south"))) {
        Waits.until(
            "both are known",
            () ->
                Files.exists(folder.resolve("sites.json"))
                    && Skiff.json(folder.resolve("sites.json")).getAsJsonObject("last_seen").size()
                        == 2);
        assertThat(south.isRunning() && north.isRunning()).isTrue();
      }
      federation.stand();
      Waits.until(
          "north is back", () -> Skiff.run("status", at).out().contains("1 worker connected"));
      assertThat(Skiff.run("submit --wait", at).err())
          .contains(
              "known sites are not connected, so the job may run without them: south",
              "it used the sites north");

      var required = Skiff.start("submit --wait --sites south,west", at);
      Waits.until(
          "it waits", () -> Skiff.run("status", at).out().contains("waiting for south, west"));
      try (Worker south = join(federation, "south", clinic("south"));
          Worker west = join(federation, "west", clinic("west"))) {
        assertThat(required.get(60, SECONDS).err())
            .contains("converged", "it used the sites south, west")
            .doesNotContain("not connected");
        assertThat(south.await().modelJson()).isEqualTo(west.await().modelJson());
      }
    }
  }

  /** A query with no ORDER BY, on a table whose rows a resumed run finds in another order. */
  @ParameterizedTest
  @CsvSource({"0.25, false, true", "0.25, true, false", "0, true, true"})
  void aResumedRunNeverHoldsOutOtherRows(double holdout, boolean moved, boolean resumes)
      throws Exception {
    SQLiteDataSource database = new SQLiteDataSource();
    database.setUrl("jdbc:sqlite:" + folder.resolve("rows.db"));
    JobSpec job =
        JobSpec.of(DataFlags.of(null).with(JobFlags.HOLDOUT, holdout), "auto", Map.of(), 1);
    try (Connection connection = database.getConnection();
        Statement sql = connection.createStatement();
        Federation federation = new Federation(folder.resolve("out"))) {
      sql.executeUpdate(
          "CREATE TABLE t AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 80) SELECT i AS x, i % 7 AS z, i * i % 5 < 2 AS y FROM n");
      try (Worker worker =
          join(
              federation.start(job.withLimits(1e-9, 2)),
              "site",
              Datasets.jdbc(database, "SELECT * FROM t"))) {
        assertThat(worker.await().status()).isEqualTo("max_rounds");
      }
      sql.executeUpdate("UPDATE t SET rowid = " + (moved ? 100 : 1) + " WHERE rowid = 1");
      try (Worker worker =
          join(
              federation.start(job.withLimits(1e-9, 100)),
              "site",
              Datasets.jdbc(database, "SELECT * FROM t"))) {
        if (resumes) {
          assertThat(worker.await().status()).isEqualTo("converged");
        } else {
          assertThatThrownBy(worker::await).hasMessageContaining("another order");
        }
      }
    }
  }
}
