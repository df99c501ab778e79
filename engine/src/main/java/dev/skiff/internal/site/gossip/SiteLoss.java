package dev.skiff.internal.site.gossip;

import dev.skiff.SkiffException;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.oracle.Oracle;
import java.util.Arrays;

/** A site's loss fᵢ, with its Hessian from differences of gradients. */
final class SiteLoss {
  /** The step of a difference, as a share of the distance over which the loss doubles. */
  private static final double NUDGE = 1e-6;

  private static final int MOST_NUDGES = 4;

  final Oracle oracle;
  private double[] hessian = new double[0];
  private double[] hessianPoint = new double[0];

  SiteLoss(Oracle oracle) {
    this.oracle = oracle;
  }

  /** As {@link Oracle#evaluate}, at a point where the loss has to be finite. */
  double evaluate(double[] point, double[] gradient) {
    double value = oracle.evaluate(point, gradient);
    if (!Double.isFinite(value) || !Vectors.finite(gradient)) {
      throw new SkiffException(
          "the loss or its gradient is not finite; rescale the data, or use --method auto");
    }
    return value;
  }

  /** The Hessian that was last worked out, or an empty array. */
  double[] lastHessian() {
    return hessian;
  }

  /** The lower triangle of the Hessian. Asking again at the same point costs nothing. */
  double[] hessian(double[] point) {
    if (Arrays.equals(point, hessianPoint)) {
      return hessian;
    }
    double[] gradient = new double[point.length];
    double value = evaluate(point, gradient);
    double[] triangle = new double[Metric.length(point.length)];
    double[] column = new double[point.length];
    for (int j = 0; j < point.length; j++) {
      column(point, j, value, gradient, column);
      for (int i = 0; i < point.length; i++) {
        triangle[Metric.length(Math.max(i, j)) + Math.min(i, j)] += column[i] / (i == j ? 1 : 2);
      }
    }
    hessianPoint = point;
    hessian = triangle;
    return triangle;
  }

  /** A coordinate's scale is unknown until its curvature is, so a far-off step is tried again. */
  private void column(double[] point, int j, double value, double[] gradient, double[] column) {
    double[] nudged = point.clone();
    double step = NUDGE * Math.max(1, Math.abs(point[j]));
    for (int tries = 0; tries < MOST_NUDGES; tries++) {
      nudged[j] = point[j] + step;
      evaluate(nudged, column);
      Vectors.difference(column, column, gradient);
      Vectors.set(column, 1 / (nudged[j] - point[j]), column);
      double ideal = column[j] > 0 ? NUDGE * Math.sqrt(Math.abs(value) / column[j]) : 1e3 * step;
      ideal = Math.max(ideal, 1e-9 * Math.abs(point[j]));
      if (ideal == 0 || (ideal < 300 * step && step < 300 * ideal)) {
        return;
      }
      step = ideal;
    }
  }
}
