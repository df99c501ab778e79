package dev.skiff.spark;

import dev.skiff.internal.spark.SparkSource;
import dev.skiff.internal.table.ReadOptions;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.sql.Row;

/**
 * The rows of a Spark data set, for a worker that runs in the application's driver.
 *
 * <pre>{@code
 * try (Worker worker =
 *     Worker.builder()
 *         .coordinator("hub.example:7070")
 *         .tls(Path.of("certs/north"))
 *         .data(SparkDatasets.of(spark.table("patients")))
 *         .start()) {
 *   worker.await();
 * }
 * }</pre>
 */
public final class SparkDatasets {
  private SparkDatasets() {}

  /**
   * The rows as one site. They stay cached on the executors while a job runs. A data set of just a
   * label and an ML vector counts as LIBSVM rows, and any other as a table. It must give the same
   * rows whenever Spark computes it again.
   *
   * @param sharedLevels the columns whose distinct values this site consents to send, even if they
   *     look like identifiers, dates or free text
   */
  public static dev.skiff.Dataset of(
      org.apache.spark.sql.Dataset<Row> rows, String... sharedLevels) {
    return forEachJob(() -> rows, sharedLevels);
  }

  /**
   * The rows as one site, as {@link #of} gives them, from a new data set at the start of each job.
   * A data set keeps the list of files and the lengths that it began with, so use this for data
   * that changes between jobs.
   */
  public static dev.skiff.Dataset forEachJob(
      Supplier<org.apache.spark.sql.Dataset<Row>> rows, String... sharedLevels) {
    return new SparkSource(
        "the Spark data set", skipMalformed -> rows.get(), ReadOptions.NONE, List.of(sharedLevels));
  }
}
