package dev.skiff.internal.operator;

import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.interfaces.decomposition.EigenDecomposition_F64;
import org.jspecify.annotations.Nullable;

/** The constants of an affine operator F(z) = Jz + q. */
final class Spectrum {
  /** A margin that keeps a computed eigenvalue on the safe side of the true one. */
  static final double SAFETY_FACTOR = 1 + 1e-9;

  /** The decompositions are cubic in the dimension, and take seconds at this one. */
  private static final int MAX_DIMENSION = 1_000;

  /** An eigenvalue below this fraction of J's largest entry is taken for a rounded 0. */
  private static final double ZERO_EIGENVALUE = 1e-12;

  /** J must map a null vector of S to 0, within this multiple of the rounding allowed above. */
  private static final double NULL_IMAGE_SLACK = 100;

  private Spectrum() {}

  /**
   * With S the symmetric part of J, μ is S's least eigenvalue and ℓ = ‖J S^(−1/2)‖₂². Null if the
   * dimension is too large or the operator is not cocoercive.
   */
  static @Nullable OperatorBounds of(Oracle affine, int dimension) {
    if (dimension > MAX_DIMENSION) {
      return null;
    }
    DMatrixRMaj jacobian = jacobian(affine, dimension);
    DMatrixRMaj symmetric = new DMatrixRMaj(dimension, dimension);
    CommonOps_DDRM.add(0.5, jacobian, 0.5, CommonOps_DDRM.transpose(jacobian, null), symmetric);
    double negligible = ZERO_EIGENVALUE * CommonOps_DDRM.elementMaxAbs(jacobian);
    EigenDecomposition_F64<DMatrixRMaj> eigen = decompose(symmetric, true);
    DMatrixRMaj whitened = new DMatrixRMaj(dimension, dimension);
    DMatrixRMaj image = new DMatrixRMaj(dimension, 1);
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < dimension; i++) {
      double value = eigen.getEigenvalue(i).real;
      CommonOps_DDRM.mult(jacobian, eigen.getEigenVector(i), image);
      if (value > negligible) {
        for (int j = 0; j < dimension; j++) {
          whitened.set(i, j, image.get(j) / Math.sqrt(value));
        }
      } else if (CommonOps_DDRM.elementMaxAbs(image) > NULL_IMAGE_SLACK * negligible) {
        return null;
      }
      least = Math.min(least, value > negligible ? value : 0);
    }
    DMatrixRMaj square = CommonOps_DDRM.multTransB(whitened, whitened, null);
    return new OperatorBounds(largestEigenvalue(square) * SAFETY_FACTOR, least / SAFETY_FACTOR);
  }

  private static DMatrixRMaj jacobian(Oracle affine, int dimension) {
    double[] z = new double[dimension];
    double[] origin = new double[dimension];
    double[] field = new double[dimension];
    affine.evaluate(z, origin);
    // The step is long so that q does not round J away, and a power of two so it divides exactly.
    double step = 0x1p100;
    DMatrixRMaj jacobian = new DMatrixRMaj(dimension, dimension);
    for (int j = 0; j < dimension; j++) {
      z[j] = step;
      affine.evaluate(z, field);
      z[j] = 0;
      for (int i = 0; i < dimension; i++) {
        jacobian.set(i, j, (field[i] - origin[i]) / step);
      }
    }
    return jacobian;
  }

  /** The greatest eigenvalue of a symmetric matrix, which is overwritten. */
  static double largestEigenvalue(DMatrixRMaj symmetric) {
    EigenDecomposition_F64<DMatrixRMaj> eigen = decompose(symmetric, false);
    return IntStream.range(0, eigen.getNumberOfEigenvalues())
        .mapToDouble(i -> eigen.getEigenvalue(i).real)
        .max()
        .orElse(0);
  }

  private static EigenDecomposition_F64<DMatrixRMaj> decompose(
      DMatrixRMaj symmetric, boolean vectors) {
    EigenDecomposition_F64<DMatrixRMaj> eigen =
        DecompositionFactory_DDRM.eig(symmetric.numRows, vectors, true);
    if (!eigen.decompose(symmetric)) {
      throw new IllegalStateException("the eigenvalues of the operator did not converge");
    }
    return eigen;
  }
}
