package dev.skiff.internal.coordinator.method.network;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.dense.row.mult.VectorVectorMult_DDRM;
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
   */
  static void apply(Tensor tensor, double[] vector) {
    boolean wide = tensor.rows() <= tensor.columns();
    int lines = Math.min(tensor.rows(), tensor.columns());
    int length = tensor.size() / lines;
    int lineStride = wide ? length : 1;
    int entryStride = wide ? 1 : lines;
    int blocks = (lines + BLOCK - 1) / BLOCK;
    for (int block = 0; block < blocks; block++) {
      int first = lines * block / blocks;
      double[][] matrix = new double[lines * (block + 1) / blocks - first][length];
      for (int line = 0; line < matrix.length; line++) {
        int start = tensor.offset() + (first + line) * lineStride;
        Arrays.setAll(matrix[line], j -> vector[start + j * entryStride]);
      }
      double[][] factor = factor(matrix);
      for (int line = 0; line < matrix.length; line++) {
        int start = tensor.offset() + (first + line) * lineStride;
        for (int j = 0; j < length; j++) {
          vector[start + j * entryStride] = factor[line][j];
        }
      }
    }
  }

  private static double[][] factor(double[][] matrix) {
    int size = matrix.length;
    DMatrixRMaj gram = new DMatrixRMaj(size, size);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j <= i; j++) {
        double product = VectorMath.dot(matrix[i], matrix[j]);
        gram.set(i, j, product);
        gram.set(j, i, product);
      }
    }
    double mean = CommonOps_DDRM.trace(gram) / size;
    double[][] factor = new double[size][matrix[0].length];
    if (mean < Double.MIN_NORMAL) {
      return factor;
    }
    CommonOps_DDRM.divide(gram, mean);
    DMatrixRMaj root = inverseRoot(gram);
    double squares = 0;
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        VectorMath.add(factor[i], root.get(i, j), matrix[j]);
      }
      squares += VectorMath.dot(factor[i], factor[i]);
    }
    for (double[] line : factor) {
      VectorMath.set(line, Math.sqrt((double) size * line.length / squares), line);
    }
    return factor;
  }

  /** (G + ridge)^(−1/2), or the identity in the rare case that the eigenvalues do not converge. */
  private static DMatrixRMaj inverseRoot(DMatrixRMaj gram) {
    int size = gram.numRows;
    EigenDecomposition_F64<DMatrixRMaj> eigen = DecompositionFactory_DDRM.eig(size, true, true);
    if (!eigen.decompose(gram)) {
      return CommonOps_DDRM.identity(size);
    }
    DMatrixRMaj root = new DMatrixRMaj(size, size);
    for (int k = 0; k < size; k++) {
      DMatrixRMaj direction = requireNonNull(eigen.getEigenVector(k));
      double weight = 1 / Math.sqrt(Math.max(0, eigen.getEigenvalue(k).real) + RIDGE);
      VectorVectorMult_DDRM.addOuterProd(weight, direction, direction, root);
    }
    return root;
  }
}
