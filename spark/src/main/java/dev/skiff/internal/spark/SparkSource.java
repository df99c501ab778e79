package dev.skiff.internal.spark;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.rows.RowRules;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.sources.PartitionRows;
import dev.skiff.internal.sources.PartitionRows.PartitionOracle;
import dev.skiff.internal.sources.PartitionSummary;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.RowCollector;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Plan;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/** A site whose rows are cached on Spark's executors. Only sums over them reach the driver. */
// Only this application's own executors read its serialised lambdas.
@SuppressWarnings("serial")
public final class SparkSource implements Source {
  /** One job's rows, and what the site said of them. */
  private record DescribedRows(
      JavaRDD<Attempt<PartitionRows>> partitions,
      Map<Integer, Long> fingerprints,
      SiteProfile.Labelled profile) {}

  /** Gives a site's rows anew. */
  public interface RowSupplier {
    /**
     * With {@code skipMalformed}, a row that Spark cannot parse should be left out, and be no
     * fault.
     */
    Dataset<Row> read(boolean skipMalformed) throws IOException;
  }

  private final String name;
  private final RowSupplier supplier;
  private final ReadOptions reading;
  private final List<String> consentedColumns;
  private final @Nullable Policy policy;
  private @Nullable DescribedRows described;

  /**
   * A site that messages call {@code name}.
   *
   * @param rows is asked at the start of each job
   * @param reading how the site says that its columns and cells are to be read
   * @param consentedColumns those whose values the site consents to send, whatever they look like
   */
  public SparkSource(
      String name, RowSupplier rows, ReadOptions reading, List<String> consentedColumns) {
    this(name, rows, reading, List.copyOf(consentedColumns), null);
  }

  private SparkSource(
      String name,
      RowSupplier supplier,
      ReadOptions reading,
      List<String> consentedColumns,
      @Nullable Policy policy) {
    this.name = name;
    this.supplier = supplier;
    this.reading = reading;
    this.consentedColumns = consentedColumns;
    this.policy = policy;
  }

  @Override
  public Source under(Policy rules) {
    return new SparkSource(name, supplier, reading, consentedColumns, rules.aboutRows());
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    requireSupported(options.find(JobFlags.MODEL));
    if (described != null) {
      described.partitions.unpersist(false);
      described = null;
    }
    described =
        SparkFailures.explained(name, () -> load(table(/* skipMalformed= */ false), options));
    return described.profile;
  }

  @Override
  public PrivateRows openPrivately(DataFlags flags, TrainingPlan plan, String site) {
    return SparkFailures.explained(
        name,
        () -> new SparkPrivateRows(name, table(/* skipMalformed= */ true), flags, plan, site));
  }

  private SparkTable table(boolean skipMalformed) throws IOException {
    return new SparkTable(name, supplier.read(skipMalformed), reading);
  }

  private static void requireSupported(@Nullable ModelType model) {
    String reason = null;
    if (model instanceof NetworkModel) {
      reason =
          "a network trains on thousands of small batches, and each would be a Spark job; give it ordinary workers";
    } else if (model instanceof RowModel rows && rows.couplesRows()) {
      reason =
          "its loss compares each row with all later ones, so partitions cannot compute it separately; give it an ordinary worker";
    } else if (model instanceof OperatorModel) {
      reason = "it does not train on labelled rows; choose another model";
    }
    if (model != null && reason != null) {
      throw new BadInputException(
          "--model " + model.flag() + " cannot run on Spark, because " + reason);
    }
  }

  private DescribedRows load(SparkTable table, DataFlags flags) {
    JavaRDD<Row> rows = policy == null ? table.rows() : table.rowsForPolicy();
    JavaRDD<Attempt<PartitionRows>> partitions =
        partitions(
                rows,
                table.surveyedConverter(),
                DataMessages.toProto(flags).toByteArray(),
                consentedColumns,
                policy)
            .setName("Skiff's cells")
            .persist(StorageLevel.MEMORY_ONLY());
    try {
      PartitionSummary summary =
          Passes.run(
              partitions, (partition, own) -> own.summary(partition), PartitionSummary::merge);
      if (summary == null) {
        throw new BadInputException(name + " has no rows; check the data");
      }
      return new DescribedRows(
          partitions,
          summary.fingerprints(),
          summary.profile(name, table.notes(), flags, consentedColumns, policy));
    } catch (Throwable e) {
      partitions.unpersist(false);
      throw e;
    }
  }

  /**
   * Reads each partition. Like {@link #oracles} it is static, so tasks carry only the arguments.
   */
  private static JavaRDD<Attempt<PartitionRows>> partitions(
      JavaRDD<Row> rows,
      RowConverter converter,
      byte[] options,
      List<String> consentedColumns,
      @Nullable Policy policy) {
    return rows.mapPartitionsWithIndex(
        (partition, own) -> {
          DataFlags flags = DataMessages.fromProto(DataOptions.parseFrom(options));
          Supplier<@Nullable PartitionRows> reading =
              () -> {
                if (!own.hasNext()) {
                  return null;
                }
                RowCollector cells = converter.collect(partition, own, Expectation.ofJob(flags));
                return new PartitionRows(
                    cells.build(), cells.digests(), flags, consentedColumns, policy);
              };
          return List.of(SparkFailures.reading(converter.source(), reading)).iterator();
        },
        false);
  }

  /** Spark computes a lost partition again, and that must give the rows that were described. */
  private static JavaRDD<Attempt<PartitionOracle>> oracles(
      JavaRDD<Attempt<PartitionRows>> partitions,
      Map<Integer, Long> fingerprints,
      byte[] planBytes,
      String site) {
    return partitions.mapPartitionsWithIndex(
        (partition, cached) -> {
          TrainingPlan plan = PlanMessages.fromProto(Plan.parseFrom(planBytes));
          Attempt<PartitionRows> attempt = cached.next();
          Supplier<@Nullable PartitionOracle> opening =
              () -> {
                PartitionRows rows = attempt.get();
                BadInputException.check(
                    Objects.equals(
                        rows == null ? null : rows.fingerprint(), fingerprints.get(partition)),
                    "Spark computed partition "
                        + partition
                        + " again and got other rows; save the data set so that it cannot change, and start a new job");
                return rows == null ? null : rows.open(plan, site);
              };
          return List.of(Attempt.of(opening)).iterator();
        },
        false);
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    requireSupported(plan.model());
    DescribedRows rows = requireNonNull(described);
    if (policy != null) {
      RowRules.requireRowsForInteractions(policy, plan, rows.profile.rows());
    }
    JavaRDD<Attempt<PartitionOracle>> oracles =
        oracles(rows.partitions, rows.fingerprints, PlanMessages.toProto(plan).toByteArray(), site)
            .setName("Skiff's matrices")
            .persist(StorageLevel.MEMORY_ONLY());
    return new SparkOracle(name, plan, rows.profile.rows(), oracles, rows.partitions);
  }
}
