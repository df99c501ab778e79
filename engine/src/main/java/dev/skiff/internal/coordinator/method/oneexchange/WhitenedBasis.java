package dev.skiff.internal.coordinator.method.oneexchange;

import dev.skiff.internal.linear.VectorMath;
import java.util.ArrayList;
import java.util.List;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.interfaces.decomposition.EigenDecomposition_F64;

/**
 * Coordinates in which a cloud of points has mean 0 and covariance I. Directions in which the cloud
 * is flat are left out.
 */
record WhitenedBasis(double[] centre, List<Eigenpair> axes) {
  /** A variance this share of the largest is lost in rounding. */
  private static final double FLAT = 1e-13;

  /** An eigenvalue with its unit eigenvector. */
  record Eigenpair(double value, double[] direction) {}

  static WhitenedBasis of(double[][] points) {
    int d = points[0].length;
    double[] centre = new double[d];
    for (double[] point : points) {
      VectorMath.add(centre, 1.0 / points.length, point);
    }
    double[][] covariance = new double[d][d];
    double[] offset = new double[d];
    for (double[] point : points) {
      VectorMath.difference(offset, point, centre);
      for (int j = 0; j < d; j++) {
        VectorMath.add(covariance[j], offset[j] / points.length, offset);
      }
    }
    List<Eigenpair> axes = eigen(covariance);
    double widest = axes.stream().mapToDouble(Eigenpair::value).max().orElse(0);
    return new WhitenedBasis(
        centre, axes.stream().filter(axis -> axis.value > FLAT * widest).toList());
  }

  /** The eigenpairs of a symmetric matrix, or none if they cannot be computed. */
  static List<Eigenpair> eigen(double[][] symmetric) {
    List<Eigenpair> axes = new ArrayList<>();
    DMatrixRMaj matrix = new DMatrixRMaj(symmetric);
    EigenDecomposition_F64<DMatrixRMaj> eigen =
        DecompositionFactory_DDRM.eig(symmetric.length, true, true);
    if (VectorMath.finite(matrix.getData()) && eigen.decompose(matrix)) {
      for (int j = 0; j < symmetric.length; j++) {
        axes.add(new Eigenpair(eigen.getEigenvalue(j).real, eigen.getEigenVector(j).getData()));
      }
    }
    return axes;
  }

  /** The point in this basis. */
  double[] whiten(double[] point) {
    double[] offset = new double[point.length];
    VectorMath.difference(offset, point, centre);
    return axes.stream()
        .mapToDouble(axis -> VectorMath.dot(axis.direction, offset) / Math.sqrt(axis.value))
        .toArray();
  }

  /** Moves a point by a multiple of a vector in this basis. */
  void move(double[] point, double multiple, double[] vector) {
    for (int j = 0; j < vector.length; j++) {
      Eigenpair axis = axes.get(j);
      VectorMath.add(point, multiple * vector[j] * Math.sqrt(axis.value), axis.direction);
    }
  }
}
