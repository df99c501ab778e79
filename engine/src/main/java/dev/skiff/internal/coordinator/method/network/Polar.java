package dev.skiff.internal.coordinator.method.network;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Tensor;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.interfaces.decomposition.EigenDecomposition_F64;

/**
 * The polar factor (MMᵀ)^(−1/2) M of a matrix, which has its singular vectors and equal singular
 * values. A step along it makes as much progress in the directions in which the gradient is weak as
 * in those in which it is strong.
 */
final class Polar {
  /** The short side is cut into blocks of at most so many, so the cost is linear in the entries. */
  private static final int BLOCK = 128;

  /**
   * A direction with less than this share of the mean squared singular value is mostly noise, and
   * is not raised in full.
   */
  private static final double RIDGE = 1e-3;

  private Polar() {}

  /**
   * Overwrites the tensor's part of a vector with its polar factor, with a root mean square of 1,
   * or with zeros.
   *
   * @param damped whether the strongest directions get less than the others. They have the most
   *     curvature, so they would limit the step of all.
   */
  static void apply(Tensor tensor, double[] vector, boolean damped) {
    boolean wide = tensor.rows() <= tensor.columns();
    int lines = Math.min(tensor.rows(), tensor.columns());
    int length = tensor.size() / lines;
    int lineStride = wide ? length : 1;
    int entryStride = wide ? 1 : lines;
    int blocks = (lines + BLOCK - 1) / BLOCK;
    for (int block = 0; block < blocks; block++) {
      int first = lines * block / blocks;
      int count = lines * (block + 1) / blocks - first;
      TiledMatrix matrix =
          new TiledMatrix(
              vector, tensor.offset() + first * lineStride, count, lineStride, length, entryStride);
      if (!matrix.isZero()) {
        DMatrixRMaj gram = matrix.gram();
        CommonOps_DDRM.divide(gram, CommonOps_DDRM.trace(gram) / count);
        matrix.multiplyBy(inverseRoot(gram, damped));
      }
      matrix.writeNormalised();
    }
  }

  /**
   * (G + ridge)^(−1/2), times (G + 1)^(−1/2) if it is damped, or the identity in the rare case that
   * the eigenvalues do not converge.
   */
  private static DMatrixRMaj inverseRoot(DMatrixRMaj gram, boolean damped) {
    int size = gram.numRows;
    EigenDecomposition_F64<DMatrixRMaj> eigen = DecompositionFactory_DDRM.eig(size, true, true);
    if (!eigen.decompose(gram)) {
      return CommonOps_DDRM.identity(size);
    }
    DMatrixRMaj directions = new DMatrixRMaj(size, size);
    for (int k = 0; k < size; k++) {
      double value = Math.max(0, eigen.getEigenvalue(k).real);
      double weight = 1 / Math.sqrt((value + RIDGE) * (damped ? 1 + value : 1));
      double[] direction = requireNonNull(eigen.getEigenVector(k)).data;
      for (int j = 0; j < size; j++) {
        directions.unsafe_set(k, j, Math.sqrt(weight) * direction[j]);
      }
    }
    return CommonOps_DDRM.multTransA(directions, directions, null);
  }
}
