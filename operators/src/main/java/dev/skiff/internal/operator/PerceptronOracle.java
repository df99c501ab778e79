package dev.skiff.internal.operator;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.operator.PerceptronLoss.NetworkSplit;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A multilayer perceptron on one site's rows. It shares each batch out among its threads. */
public final class PerceptronOracle implements NetworkOracle {
  /**
   * A site with more validation rows scores an even sample of them in each round, and all at the
   * end.
   */
  private static final int MOST_VALIDATED = 10_000;

  // Each part of a batch copies the weights and adds a gradient, which takes as long as about 15
  // rows do. So a batch is halved from the first size on, and its further parts have the second.
  private static final int LEAST_HALVED_ROWS = 256;
  private static final int LEAST_PART_ROWS = 750;

  private final FloatSpan.FloatArena arena = new FloatSpan.FloatArena();
  private final TrainingPlan plan;
  private final BatchRules rules;
  private final ThreadTeam team;
  private final NetworkSplit training;
  private final @Nullable NetworkSplit validation;
  private final @Nullable PerceptronLoss[] lanes = new PerceptronLoss[RowParts.MOST];
  private final BatchGradientSum sum = new BatchGradientSum();

  /** Copies the rows, so their sheets are not needed again. */
  public PerceptronOracle(
      Examples training, @Nullable Examples validation, BatchRules rules, ThreadTeam team) {
    this.rules = rules;
    this.team = team;
    plan = training.plan();
    try {
      this.training =
          new NetworkSplit(
              training, training.trainingOutcomes(), NetworkInputs.of(training, arena, team));
      this.validation =
          validation == null
              ? null
              : new NetworkSplit(
                  validation, validation.outcomes(), NetworkInputs.of(validation, arena, team));
    } catch (RuntimeException | Error e) {
      arena.close();
      throw e;
    }
  }

  private PerceptronLoss lane(int lane) {
    arena.checkOpen();
    PerceptronLoss own = lanes[lane];
    if (own == null) {
      own = new PerceptronLoss(plan, arena);
      lanes[lane] = own;
    }
    return own;
  }

  private RowParts parts(int rows) {
    int leastRows = Math.max(LEAST_HALVED_ROWS / 2, Math.min(LEAST_PART_ROWS, rows / 2));
    // Sparse rows use few of the first layer's weights, but each part still clears and adds them
    // all.
    int rowWork =
        plan.dimension() - (training.inputs().isNative() ? 0 : plan.tensors().get(0).size());
    return RowParts.of(rows, rowWork, plan.dimension(), leastRows);
  }

  @Override
  public int count() {
    return training.examples().rows().length;
  }

  @Override
  public BatchRules rules() {
    return rules;
  }

  @Override
  public float[] start(long seed) {
    return Layer.start(plan.tensors(), seed);
  }

  @Override
  public double gradient(float[] z, int[] batch, int size, float[] gradient) {
    return sum.take(z, batch, size, gradient) / size
        + (plan.l2() == 0 ? 0 : addPenalty(z, gradient));
  }

  private double addPenalty(float[] z, float[] gradient) {
    double squares = 0;
    float l2 = (float) plan.l2();
    for (int t = 0; t < plan.tensors().size(); t += 2) {
      Tensor weights = plan.tensors().get(t);
      for (int i = weights.offset(), end = weights.end(); i < end; i++) {
        gradient[i] += l2 * z[i];
      }
      squares += Floats.squaredNorm(z, weights.offset(), weights.end());
    }
    return plan.l2() / 2 * squares;
  }

  @Override
  public FitSums fit(float[] z, int[] rows) {
    return fit(z, training, rows);
  }

  @Override
  public FitSums validate(float[] z) {
    if (validation == null) {
      return FitSums.NONE;
    }
    int rows = validation.examples().rows().length;
    int stride = (rows + MOST_VALIDATED - 1) / MOST_VALIDATED;
    return fit(
        z, validation, IntStream.iterate(0, row -> row < rows, row -> row + stride).toArray());
  }

  private FitSums fit(float[] z, NetworkSplit split, int[] rows) {
    RowParts parts = parts(rows.length);
    FitSums[] fits = new FitSums[parts.count()];
    team.forEach(
        fits.length,
        (part, lane) ->
            fits[part] =
                lane(lane)
                    .fit(
                        z,
                        split,
                        Arrays.copyOfRange(rows, parts.start(part), parts.start(part + 1))));
    return new FitSums(
        rows.length,
        Arrays.stream(fits).mapToDouble(FitSums::loss).sum(),
        Arrays.stream(fits).mapToLong(FitSums::errors).sum());
  }

  @Override
  public SiteScore score(double[] z) {
    float[] point = Floats.narrow(z);
    return new SiteScore(
        statistics(point, training, false),
        validation == null ? null : statistics(point, validation, true));
  }

  private FitStatistics statistics(float[] z, NetworkSplit split, boolean withHistogram) {
    TargetColumn target = plan.schema().target();
    int[] all = IntStream.range(0, split.examples().rows().length).toArray();
    return split
        .examples()
        .statistics(
            visitor ->
                lane(0)
                    .visitScores(
                        z,
                        split,
                        all,
                        (row, rowScores) -> {
                          rowScores[0] = rowScores[0] * target.scale() + target.offset();
                          visitor.row(row, rowScores);
                        }),
            withHistogram,
            team);
  }

  @Override
  public void close() {
    arena.close();
  }

  /**
   * Adds up a batch's gradient over its parts. It keeps its arguments in fields, so that a step
   * allocates nothing.
   */
  private final class BatchGradientSum {
    private final ThreadTeam.PartTask compute = this::compute;
    private final ThreadTeam.PartTask merge = this::merge;
    private final float[][] laneGradients = new float[RowParts.MOST][0];
    private final double[] laneLosses = new double[RowParts.MOST];
    private RowParts parts = new RowParts(0, 1);
    private float[] z = {};
    private int[] batch = {};
    private float[] gradient = {};
    private double loss;

    /** Writes the gradient of the mean loss, and returns the summed loss. */
    double take(float[] point, int[] rows, int size, float[] into) {
      parts = parts.rows() == size ? parts : parts(size);
      z = point;
      batch = rows;
      gradient = into;
      loss = 0;
      team.inOrder(parts.count(), compute, merge);
      return loss;
    }

    /** The first part writes the sum itself, and is done before any other is merged. */
    private void compute(int part, int lane) {
      if (part > 0 && laneGradients[lane].length == 0) {
        laneGradients[lane] = new float[gradient.length];
      }
      laneLosses[lane] =
          lane(lane)
              .gradient(
                  z,
                  training,
                  batch,
                  parts.start(part),
                  parts.start(part + 1),
                  parts.rows(),
                  part == 0 ? gradient : laneGradients[lane]);
    }

    private void merge(int part, int lane) {
      loss += laneLosses[lane];
      if (part > 0) {
        float[] total = gradient;
        float[] term = laneGradients[lane];
        for (int i = 0; i < total.length; i++) {
          total[i] += term[i];
        }
      }
    }
  }
}
