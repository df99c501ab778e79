package dev.skiff.internal.spark;

import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.CodedRows;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.sources.PrivateTable;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.Sheet;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Plan;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a private job on Spark. The executors bound and add them, and the driver adds the
 * noise.
 */
// Only this application's own executors read its serialised lambdas.
@SuppressWarnings("serial")
final class SparkPrivateRows implements PrivateRows {
  private final String source;
  private final TrainingPlan plan;
  private final JavaRDD<Attempt<CodedRows>> partitions;

  /** Messages call the rows {@code source}. */
  SparkPrivateRows(
      String source, SparkTable table, DataFlags flags, TrainingPlan plan, String site) {
    this.source = source;
    this.plan = plan;
    // A fault of the header is found here, since it must not depend on whether a partition has
    // rows.
    var unused = code(table.plainConverter(), 0, Collections.emptyIterator(), flags, plan, site);
    partitions =
        partitions(
                table.rows(),
                table.plainConverter(),
                DataMessages.toProto(flags).toByteArray(),
                PlanMessages.toProto(plan).toByteArray(),
                site)
            .setName("Skiff's private rows")
            .persist(StorageLevel.MEMORY_ONLY());
  }

  /** It is static, so that tasks carry only the arguments. */
  private static JavaRDD<Attempt<CodedRows>> partitions(
      JavaRDD<Row> rows, RowConverter converter, byte[] options, byte[] planBytes, String site) {
    return rows.mapPartitionsWithIndex(
        (partition, own) -> {
          DataFlags flags = DataMessages.fromProto(DataOptions.parseFrom(options));
          TrainingPlan plan = PlanMessages.fromProto(Plan.parseFrom(planBytes));
          return List.of(
                  SparkFailures.reading(
                      converter.source(), () -> code(converter, partition, own, flags, plan, site)))
              .iterator();
        },
        false);
  }

  private static CodedRows code(
      RowConverter converter,
      int partition,
      Iterator<Row> rows,
      DataFlags flags,
      TrainingPlan plan,
      String site) {
    Sheet cells =
        converter.collect(partition, rows, Expectation.ofPrivateJob(plan)).buildCellByCell();
    return new CodedRows(
        plan, PrivateTable.rows(cells, flags, plan, site), ThreadTeam.ALONE, List.of());
  }

  @Override
  public long[] sum(Frame frame, PrivateStatistic statistic) {
    long[] total =
        SparkFailures.explained(
                source, () -> Optional.ofNullable(pass(partitions, frame, statistic)))
            .orElse(null);
    return total == null ? new long[statistic.length(frame.on(plan))] : total;
  }

  private static long @Nullable [] pass(
      JavaRDD<Attempt<CodedRows>> partitions, Frame frame, PrivateStatistic statistic) {
    return Passes.run(
        partitions,
        (number, rows) -> rows.sum(frame, statistic),
        (sum, term) -> {
          Arrays.setAll(sum, i -> sum[i] + term[i]);
          return sum;
        });
  }

  /** Another thread frees the cache, since an interrupt of this one would stop that. */
  @Override
  public void close() {
    if (!partitions.context().isStopped()) {
      CompletableFuture.runAsync(() -> partitions.unpersist(false)).join();
    }
  }
}
