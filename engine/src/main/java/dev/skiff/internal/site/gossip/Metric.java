package dev.skiff.internal.site.gossip;

import dev.skiff.SkiffException;
import dev.skiff.internal.linear.Vectors;
import java.util.function.Consumer;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.LinearSolverFactory_DDRM;
import org.ejml.interfaces.linsol.LinearSolverDense;
import org.jspecify.annotations.Nullable;

/**
 * Arithmetic with a symmetric matrix that is held as its lower triangle, by rows. A single number m
 * stands for m·I in any dimension.
 */
final class Metric {
  /** Above the error of a Hessian from finite differences, as a share of its diagonal. */
  private static final double LEAST_RIDGE = 1e-8;

  private Metric() {}

  /** The numbers in a triangle. */
  static int length(int dimension) {
    return dimension * (dimension + 1) / 2;
  }

  /** product = M·x. Negating x negates the product exactly, which the flows rely on. */
  static void times(double[] metric, double[] x, double[] product) {
    if (metric.length == 1) {
      Vectors.set(product, metric[0], x);
      return;
    }
    for (int i = 0; i < x.length; i++) {
      int row = length(i);
      double entry = x[i];
      product[i] = Vectors.dot(metric, row, x, 0, i + 1);
      for (int j = 0; j < i; j++) {
        product[j] += metric[row + j] * entry;
      }
    }
  }

  /** The Hessian of a convex loss plus floor·I, lifted until it is safely positive definite. */
  static double[] definite(double[] hessian, int dimension, double floor) {
    double largest = 0;
    for (int i = 0; i < dimension; i++) {
      largest = Math.max(largest, hessian[length(i + 1) - 1]);
    }
    // A coordinate that the loss ignores takes any positive curvature.
    double least = floor > 0 ? floor : largest > 0 ? 1e-12 * largest : 1;
    for (double ridge = LEAST_RIDGE; ridge < 1; ridge *= 10) {
      if (inverse(lifted(hessian, dimension, least, ridge), dimension) != null) {
        return lifted(hessian, dimension, least, 3 * ridge);
      }
    }
    throw new SkiffException("gossip needs a convex loss, and this one is not; use --method auto");
  }

  /** What multiplies a vector by the inverse, in place; null unless it is positive definite. */
  static @Nullable Consumer<double[]> inverse(double[] triangle, int dimension) {
    DMatrixRMaj matrix = new DMatrixRMaj(dimension, dimension);
    for (int i = 0; i < dimension; i++) {
      for (int j = 0; j <= i; j++) {
        matrix.set(i, j, triangle[length(i) + j]);
        matrix.set(j, i, triangle[length(i) + j]);
      }
    }
    LinearSolverDense<DMatrixRMaj> solver = LinearSolverFactory_DDRM.chol(dimension);
    if (!solver.setA(matrix)) {
      return null;
    }
    return x ->
        solver.solve(DMatrixRMaj.wrap(dimension, 1, x.clone()), DMatrixRMaj.wrap(dimension, 1, x));
  }

  private static double[] lifted(double[] hessian, int dimension, double least, double ridge) {
    double[] lifted = hessian.clone();
    for (int i = 0; i < dimension; i++) {
      int at = length(i + 1) - 1;
      lifted[at] += ridge * Math.abs(lifted[at]) + least;
    }
    return lifted;
  }
}
