package dev.skiff.internal.site.gossip;

import dev.skiff.SkiffException;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Arithmetic with a symmetric matrix that is held as its lower triangle, by rows. A single number m
 * stands for m·I in any dimension.
 */
final class Metric {
  /** This share of the diagonal exceeds the error of a Hessian from finite differences. */
  private static final double LEAST_RIDGE = 1e-8;

  /** A coordinate that the loss ignores needs some curvature, so it gets this share of the most. */
  private static final double LEAST_CURVATURE = 1e-12;

  /** The ridge is this many times one that just suffices, so that rounding cannot undo it. */
  private static final double RIDGE_MARGIN = 3;

  private Metric() {}

  /** Where a triangle holds the entry in row i and column j, on either side of the diagonal. */
  static int index(int i, int j) {
    return Triangles.length(Math.max(i, j)) + Math.min(i, j);
  }

  /** Returns M·x. Negating x negates the product exactly, which the flows rely on. */
  static double[] times(double[] metric, double[] x) {
    double[] product = new double[x.length];
    if (metric.length == 1) {
      VectorMath.set(product, metric[0], x);
      return product;
    }
    for (int i = 0; i < x.length; i++) {
      int row = Triangles.length(i);
      double entry = x[i];
      product[i] = VectorMath.dot(metric, row, x, 0, i + 1);
      for (int j = 0; j < i; j++) {
        product[j] += metric[row + j] * entry;
      }
    }
    return product;
  }

  /** The Hessian of a convex loss plus floor·I, lifted until it is safely positive definite. */
  static double[] definite(double[] hessian, int dimension, double floor) {
    double largest = 0;
    for (int i = 0; i < dimension; i++) {
      largest = Math.max(largest, hessian[index(i, i)]);
    }
    double least = floor > 0 ? floor : largest > 0 ? LEAST_CURVATURE * largest : 1;
    for (double ridge = LEAST_RIDGE; ridge < 1; ridge *= 10) {
      if (factor(lifted(hessian, dimension, least, ridge), dimension) != null) {
        return lifted(hessian, dimension, least, RIDGE_MARGIN * ridge);
      }
    }
    throw new SkiffException("gossip needs a convex loss, and this one is not; use --method auto");
  }

  /** The factor of a triangle, or null unless that is positive definite. */
  static @Nullable Cholesky factor(double[] triangle, int dimension) {
    Cholesky factor = Cholesky.of(triangle, dimension, (i, remainder) -> remainder);
    return IntStream.range(0, dimension).allMatch(i -> factor.pivot(i) > 0) ? factor : null;
  }

  private static double[] lifted(double[] hessian, int dimension, double least, double ridge) {
    double[] lifted = hessian.clone();
    for (int i = 0; i < dimension; i++) {
      int at = index(i, i);
      lifted[at] += ridge * Math.abs(lifted[at]) + least;
    }
    return lifted;
  }
}
