package dev.skiff.internal.site.gossip;

import dev.skiff.SkiffException;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.PeerFrame.Echo;
import dev.skiff.v1.PeerFrame.Survey;
import java.util.Arrays;

/** A site's loss fᵢ, with its Hessian from differences of gradients. */
final class SiteLoss {
  /** The step of a difference, as a share of the distance over which the loss doubles. */
  private static final double RELATIVE_STEP = 1e-6;

  /** A step of less than this share of the coordinate would keep too few of its digits. */
  private static final double LEAST_STEP = 1e-9;

  /** A step that finds no curvature was lost in rounding, so it grows by this factor. */
  private static final double GROWTH = 1e3;

  // Each try costs a gradient, so there are few, and a step within this factor of the ideal stays.
  private static final int MOST_TRIES = 4;
  private static final double STEP_SLACK = 300;

  final Oracle oracle;

  /** The Hessian that was last worked out, or an empty array. */
  double[] hessian = new double[0];

  private double[] hessianPoint = new double[0];

  SiteLoss(Oracle oracle) {
    this.oracle = oracle;
  }

  /** Calls {@link Oracle#evaluate} at a point where the loss has to be finite. */
  double evaluate(double[] point, double[] gradient) {
    double value = oracle.evaluate(point, gradient);
    if (!Double.isFinite(value) || !VectorMath.finite(gradient)) {
      throw new SkiffException(
          "the loss or its gradient is not finite; rescale the data, or use --method auto");
    }
    return value;
  }

  /** The loss and its derivatives at a survey's point, times the site's share of the rows. */
  Echo.Builder weightedTerms(Survey survey, double weight) {
    double[] point = GossipMessages.vector(survey.getPoint());
    double[] gradient = new double[point.length];
    double value = evaluate(point, gradient);
    double[] triangle = survey.getCurvature() ? hessian(point).clone() : new double[0];
    VectorMath.set(gradient, weight, gradient);
    VectorMath.set(triangle, weight, triangle);
    return Echo.newBuilder()
        .setId(survey.getId())
        .setObjective(weight * value)
        .setGradient(Packing.pack(gradient))
        .setHessian(Packing.pack(triangle));
  }

  /** The lower triangle of the Hessian. Asking again at the same point costs nothing. */
  private double[] hessian(double[] point) {
    if (Arrays.equals(point, hessianPoint)) {
      return hessian;
    }
    double[] gradient = new double[point.length];
    double value = evaluate(point, gradient);
    double[] triangle = new double[Triangles.length(point.length)];
    double[] column = new double[point.length];
    for (int j = 0; j < point.length; j++) {
      column(point, j, value, gradient, column);
      for (int i = 0; i < point.length; i++) {
        triangle[Metric.index(i, j)] += column[i] / (i == j ? 1 : 2);
      }
    }
    hessianPoint = point;
    hessian = triangle;
    return triangle;
  }

  /** A coordinate's scale is unknown until its curvature is, so a far-off step is tried again. */
  private void column(double[] point, int j, double value, double[] gradient, double[] column) {
    double[] shifted = point.clone();
    double step = RELATIVE_STEP * Math.max(1, Math.abs(point[j]));
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      shifted[j] = point[j] + step;
      evaluate(shifted, column);
      VectorMath.difference(column, column, gradient);
      VectorMath.set(column, 1 / (shifted[j] - point[j]), column);
      double ideal =
          column[j] > 0 ? RELATIVE_STEP * Math.sqrt(Math.abs(value) / column[j]) : GROWTH * step;
      ideal = Math.max(ideal, LEAST_STEP * Math.abs(point[j]));
      if (ideal == 0 || (ideal < STEP_SLACK * step && step < STEP_SLACK * ideal)) {
        return;
      }
      step = ideal;
    }
  }
}
