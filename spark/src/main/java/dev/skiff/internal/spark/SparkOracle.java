package dev.skiff.internal.spark;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.RowDerivatives;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.site.LocalDerivatives;
import dev.skiff.internal.sources.PartitionRows.PartitionOracle;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.DoubleStream;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * The operator of rows on Spark. Each of its figures is a mean over rows, so one pass gives it as
 * the weighted mean of the partitions' own.
 */
// Only this application's own executors read its serialised lambdas.
@SuppressWarnings("serial")
final class SparkOracle implements Oracle, RowDerivatives, SmoothableOracle {
  /** Works out some figures of a partition. */
  private interface PartitionFigures extends Serializable {
    double[] of(PartitionOracle partition);
  }

  /**
   * A partition's Hessian may take so many multiplications, which is about as long as starting a
   * pass.
   */
  private static final double HESSIAN_WORK = 5e8;

  private final String source;
  private final TrainingPlan plan;
  private final long rows;
  private final JavaRDD<Attempt<PartitionOracle>> partitions;

  /** The cached cells, until the first pass has cached the partitions, which hold them too. */
  private @Nullable JavaRDD<?> cells;

  SparkOracle(
      String source,
      TrainingPlan plan,
      long rows,
      JavaRDD<Attempt<PartitionOracle>> partitions,
      JavaRDD<?> cells) {
    this.source = source;
    this.plan = plan;
    this.rows = rows;
    this.partitions = partitions;
    this.cells = cells;
  }

  private <R extends Serializable> @Nullable R pass(
      Passes.PartitionWork<PartitionOracle, R> work, Passes.ResultMerger<R> merger) {
    return SparkFailures.explained(
            source,
            () -> {
              R result = Passes.run(partitions, work, merger);
              releaseCells();
              return Optional.ofNullable(result);
            })
        .orElse(null);
  }

  /** The sum of so many figures over the partitions that have training rows. */
  private double[] total(int length, PartitionFigures figures) {
    double[] total =
        pass(
            (number, partition) -> partition.count() == 0 ? null : figures.of(partition),
            (sum, term) -> {
              VectorMath.add(sum, 1, term);
              return sum;
            });
    return total == null ? new double[length] : total;
  }

  /**
   * The mean over all training rows, from each partition's own mean, or zeros if a study has left
   * none.
   */
  private double[] mean(int length, PartitionFigures means) {
    double all = (double) rows;
    return total(
        length,
        partition -> {
          double[] own = means.of(partition);
          VectorMath.set(own, partition.count() / all, own);
          return own;
        });
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    double[] mean =
        mean(
            z.length + 1,
            partition -> {
              double[] own = new double[z.length];
              return joined(own, partition.guarded().evaluate(z, own));
            });
    System.arraycopy(mean, 0, field, 0, z.length);
    return mean[z.length];
  }

  @Override
  public Value evaluateRounded(double[] z, double width, double[] field) {
    double[] mean =
        mean(
            z.length + 3,
            partition -> {
              double[] own = new double[z.length];
              Value value = ((SmoothableOracle) partition.guarded()).evaluateRounded(z, width, own);
              return joined(own, value.rounded(), value.support(), value.exact());
            });
    System.arraycopy(mean, 0, field, 0, z.length);
    return new Value(mean[z.length], mean[z.length + 1], mean[z.length + 2]);
  }

  private static double[] joined(double[] vector, double... numbers) {
    return DoubleStream.concat(Arrays.stream(vector), Arrays.stream(numbers)).toArray();
  }

  /** The smoothness of a mean of convex losses is at most the mean of theirs. */
  @Override
  public @Nullable OperatorBounds constants() {
    if (!(plan.model() instanceof SmoothModel)) {
      return null;
    }
    double[] smoothness =
        mean(
            1,
            partition -> {
              OperatorBounds own = partition.guarded().constants();
              return new double[] {own == null ? Double.NaN : own.cocoercivity()};
            });
    return Double.isFinite(smoothness[0]) ? new OperatorBounds(smoothness[0], plan.l2()) : null;
  }

  @Override
  public RowDerivatives remoteRows() {
    return this;
  }

  @Override
  public void requireLocalRows() {
    throw new BadInputException(
        "this method cannot run on Spark, because it works through many small batches or local steps, and each would be a Spark job; use the default method, auto");
  }

  @Override
  public long rowCount() {
    return rows;
  }

  @Override
  public double[] diagonal(double[] z, double damping) {
    return mean(z.length, partition -> derivatives(partition).diagonal(z, damping));
  }

  @Override
  public double[] hessian(double[] z, double damping) {
    return mean(
        Triangles.length(z.length), partition -> derivatives(partition).hessian(z, damping));
  }

  @Override
  public double[] sum(TrainingPlan agreed, int length, RowSum sum) {
    return total(
        length, partition -> sum.of(requireNonNull(partition.guarded().rows()), partition.plan()));
  }

  @Override
  public double[] sumTreeRows(int length, TreeRows.TreeSum sum) {
    return total(length, partition -> partition.guarded().sumTreeRows(length, sum));
  }

  private static RowDerivatives derivatives(PartitionOracle partition) {
    return new LocalDerivatives(
        requireNonNull(partition.guarded().rows()), partition.plan(), HESSIAN_WORK);
  }

  /** The AUC of several partitions comes from their histograms, as that of several sites does. */
  @Override
  public SiteScore score(double[] z) {
    SiteScore score =
        pass(
            (number, partition) -> partition.guarded().score(z, /* trainingHistogram= */ true),
            (first, next) ->
                new SiteScore(
                    requireNonNull(pooled(first.training(), next.training())),
                    pooled(first.validation(), next.validation())));
    if (score == null) {
      return new SiteScore(new FitStatistics(0, 0, 0, 0, Double.NaN, List.of()), null);
    }
    FitStatistics fit = score.training();
    return plan.poolsTrainingScores()
        ? score
        : new SiteScore(
            new FitStatistics(
                fit.rows(), fit.loss(), fit.correct(), fit.unknown(), fit.auc(), List.of()),
            score.validation());
  }

  private static @Nullable FitStatistics pooled(
      @Nullable FitStatistics first, @Nullable FitStatistics next) {
    if (next == null || next.rows() == 0) {
      return first;
    }
    return first == null || first.rows() == 0 ? next : FitStatistics.pool(List.of(first, next));
  }

  private void releaseCells() {
    if (cells != null) {
      cells.unpersist(false);
      cells = null;
    }
  }

  /** Closing a worker interrupts its threads, so another one has Spark free the partitions. */
  @Override
  public void close() {
    if (!partitions.context().isStopped()) {
      CompletableFuture.runAsync(
              () -> {
                releaseCells();
                partitions.unpersist(false);
              })
          .join();
    }
  }
}
