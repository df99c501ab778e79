package dev.skiff.internal.forest;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.boosting.TreeFigure;
import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.stream.DoubleStream;

/**
 * The slope g and the curvature h of each training row's loss, for some of the outputs. Both are
 * rounded to integers that share one long, so that one addition serves both, and sums do not depend
 * on their order.
 */
final class RowSlopes {
  /** The rows whose slopes a model works out in one call. */
  private static final int BLOCK_ROWS = 256;

  /** The integers of one output, and what a unit of each stands for. */
  static final class OutputSlopes {
    /** For each shard and row, g in the upper half and h in the lower. */
    final long[][] packed;

    double slopeUnit;
    double curvatureUnit;

    OutputSlopes(List<RowShard> shards) {
      packed = shards.stream().map(shard -> new long[shard.count()]).toArray(long[][]::new);
    }
  }

  private final TrainingPlan plan;
  private final TreeLoss loss;
  private final List<RowShard> shards;
  private final ThreadTeam team;

  /** The bits that a row's integer may take, so that a shard's sum fits half of a long. */
  private final int rowBits;

  private final Map<Integer, OutputSlopes> byOutput = new HashMap<>();
  private final double[] figures = new double[TreeFigure.COUNT];

  RowSlopes(TrainingPlan plan, List<RowShard> shards, ThreadTeam team) {
    this.plan = plan;
    this.shards = shards;
    this.team = team;
    loss = TreeLoss.of(plan.rowModel());
    int mostRows = shards.stream().mapToInt(RowShard::count).max().orElse(1);
    rowBits = Integer.numberOfLeadingZeros(Math.max(2, mostRows) - 1);
  }

  static long slope(long packed) {
    return packed >> Integer.SIZE;
  }

  static long curvature(long packed) {
    return packed & 0xFFFF_FFFFL;
  }

  OutputSlopes of(int output) {
    return requireNonNull(byOutput.get(output));
  }

  /** Whether the last update was for just these outputs. */
  boolean covers(Set<Integer> outputs) {
    return byOutput.keySet().equals(outputs);
  }

  /** The training rows' figures at the last update, over its outputs. */
  double[] figures() {
    return figures;
  }

  /** Works out the slopes of these outputs at the shards' present scores. */
  void update(SortedSet<Integer> wanted) {
    byOutput.keySet().retainAll(wanted);
    wanted.forEach(output -> byOutput.computeIfAbsent(output, added -> new OutputSlopes(shards)));
    int[] outputs = wanted.stream().mapToInt(output -> output).toArray();
    ShardSlopes[] found = new ShardSlopes[shards.size()];
    team.forEach(found.length, (shard, lane) -> found[shard] = new ShardSlopes(shard, outputs));
    Arrays.fill(figures, 0);
    Arrays.stream(found).forEach(shard -> VectorMath.add(figures, 1, shard.sums));
    for (int i = 0; i < outputs.length; i++) {
      int place = i;
      of(outputs[i]).slopeUnit =
          unit(Arrays.stream(found).mapToDouble(shard -> shard.mostSlope[place]), rowBits - 1);
      of(outputs[i]).curvatureUnit =
          unit(Arrays.stream(found).mapToDouble(shard -> shard.mostCurvature[place]), rowBits);
    }
    team.forEach(
        found.length,
        (shard, lane) -> Arrays.stream(outputs).forEach(output -> pack(of(output), shard)));
  }

  /** The unit in which the greatest of some sizes is the greatest integer of so many bits. */
  private static double unit(DoubleStream sizes, int bits) {
    return Math.max(Double.MIN_NORMAL, sizes.max().orElse(0) / (double) ((1L << bits) - 1));
  }

  private static void pack(OutputSlopes slopes, int shard) {
    long[] packed = slopes.packed[shard];
    double perSlope = 1 / slopes.slopeUnit;
    double perCurvature = 1 / slopes.curvatureUnit;
    for (int row = 0; row < packed.length; row++) {
      long g = (long) Math.rint(Float.intBitsToFloat((int) slope(packed[row])) * perSlope);
      long h = (long) Math.rint(Float.intBitsToFloat((int) packed[row]) * perCurvature);
      packed[row] = (g << Integer.SIZE) + h;
    }
  }

  /**
   * Works out one shard's slopes, and leaves each pair as two floats in the place of its integers.
   */
  private final class ShardSlopes {
    final double[] sums = new double[TreeFigure.COUNT];
    final double[] mostSlope;
    final double[] mostCurvature;

    ShardSlopes(int number, int[] outputs) {
      mostSlope = new double[outputs.length];
      mostCurvature = new double[outputs.length];
      RowShard shard = shards.get(number);
      RowLoss plain = plan.rowModel().loss(plan.schema().target(), shard.outcomes.labels());
      int width = plan.outputs();
      double[] block = new double[BLOCK_ROWS * width];
      for (int first = 0; first < shard.count() && outputs.length > 0; first += BLOCK_ROWS) {
        int rows = Math.min(BLOCK_ROWS, shard.count() - first);
        System.arraycopy(shard.scores, first * width, block, 0, rows * width);
        for (int r = 0; r < rows && loss == TreeLoss.POISSON; r++) {
          block[r] += shard.outcomes.offset(first + r);
        }
        var unused = plain.apply(first, rows, block);
        for (int i = 0; i < outputs.length; i++) {
          store(shard.outcomes, first, rows, block, i, outputs[i], of(outputs[i]).packed[number]);
        }
      }
    }

    private void store(
        Outcomes outcomes,
        int first,
        int rows,
        double[] block,
        int place,
        int output,
        long[] into) {
      int width = plan.outputs();
      double slopeSquares = 0;
      double curvatures = 0;
      double curvatureSquares = 0;
      // The bits of floats from 0 up are in their order, and a maximum of integers is the faster.
      int slopeBits = 0;
      int curvatureBits = 0;
      for (int r = 0; r < rows; r++) {
        double slope = block[r * width + output];
        double weight = outcomes.weight(first + r);
        float g = (float) (weight * slope);
        float h =
            (float)
                (weight
                    * loss.curvature(slope + loss.target(outcomes.labels()[first + r], output)));
        into[first + r] =
            (long) Float.floatToRawIntBits(g) << Integer.SIZE | Float.floatToRawIntBits(h);
        slopeSquares += (double) g * g;
        curvatures += h;
        curvatureSquares += (double) h * h;
        slopeBits = Math.max(slopeBits, Float.floatToRawIntBits(Math.abs(g)));
        curvatureBits = Math.max(curvatureBits, Float.floatToRawIntBits(h));
      }
      sums[TreeFigure.SLOPE_SQUARES.place()] += slopeSquares;
      sums[TreeFigure.CURVATURES.place()] += curvatures;
      sums[TreeFigure.CURVATURE_SQUARES.place()] += curvatureSquares;
      mostSlope[place] = Math.max(mostSlope[place], Float.intBitsToFloat(slopeBits));
      mostCurvature[place] = Math.max(mostCurvature[place], Float.intBitsToFloat(curvatureBits));
    }
  }
}
