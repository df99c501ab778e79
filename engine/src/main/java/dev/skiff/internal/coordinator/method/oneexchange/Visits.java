package dev.skiff.internal.coordinator.method.oneexchange;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.protocol.Walks;
import dev.skiff.v1.Walk.Trail;
import java.util.Arrays;
import java.util.List;

/**
 * The points that the sites visited, with the losses that they saw there.
 *
 * @param weights how much each visit counts in a fit, at most 1
 */
record Visits(double[][] points, double[] losses, double[] weights) {
  // The variance of a small batch can be near zero by luck, so the lowest count as this quantile.
  private static final double FLOOR_QUANTILE = 0.05;
  // Weights that differ by more than this would leave the lighter visits to rounding error.
  private static final double LEAST_RATIO = 1e-12;

  /** The visits in trails of equal length. Each counts by its site's rows, over its variance. */
  static Visits of(Cohort cohort, List<double[]> trails, int dimension, Trail kind) {
    int width = Walks.valuesPerStep(kind, dimension);
    int steps = trails.get(0).length / width;
    int count = steps * trails.size();
    double[][] points = new double[count][];
    double[] losses = new double[count];
    double[] variances = new double[count];
    for (int i = 0; i < count; i++) {
      double[] trail = trails.get(i / steps);
      int at = i % steps * width;
      points[i] = Arrays.copyOfRange(trail, at, at + dimension);
      losses[i] = trail[at + dimension];
      variances[i] = kind == Trail.TRAIL_VARIANCES ? trail[at + dimension + 1] : 0;
    }
    double floor = floor(variances);
    double[] weights = new double[count];
    Arrays.setAll(weights, i -> cohort.weight(i / steps) * (floor / Math.max(floor, variances[i])));
    return new Visits(points, losses, weights);
  }

  private static double floor(double[] variances) {
    double[] sorted = Arrays.stream(variances).filter(v -> v > 0).sorted().toArray();
    if (sorted.length == 0) {
      return 1;
    }
    double least = LEAST_RATIO * sorted[sorted.length - 1];
    return Math.max(least, sorted[(int) (FLOOR_QUANTILE * sorted.length)]);
  }
}
