package dev.skiff.internal.coordinator.privacy;

import dev.skiff.SkiffException;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.privacy.PrivateCurvature;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/**
 * A symmetric matrix that is known only with noise, by its eigenvalues and eigenvectors.
 *
 * @param values none below 0, as the matrix itself has none
 * @param deviation that of the noise on a diagonal entry
 */
record NoisyMatrix(double[] values, double[][] vectors, double deviation) {
  /** The mean over so many rows of a {@link PrivateCurvature}. */
  static NoisyMatrix of(PrivateCurvature statistic, NoisyTotal total, double rows) {
    NoisyTotal mean = total.part(0, total.values().length, statistic.unit() / rows);
    int size = (int) Math.sqrt(2.0 * mean.values().length);
    DMatrixRMaj matrix = new DMatrixRMaj(size, size);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        matrix.set(i, j, Triangles.entry(mean.values(), i, j) / (i == j ? 1 : Math.sqrt(2)));
      }
    }
    var eigen = DecompositionFactory_DDRM.eig(size, true, true);
    if (!eigen.decompose(matrix)) {
      throw new SkiffException("a noisy matrix has no eigenvalues; check the sites' workers");
    }
    return new NoisyMatrix(
        IntStream.range(0, size)
            .mapToDouble(i -> Math.max(0, eigen.getEigenvalue(i).real))
            .toArray(),
        IntStream.range(0, size)
            .mapToObj(i -> eigen.getEigenVector(i).data)
            .toArray(double[][]::new),
        mean.deviation());
  }

  /** About the most by which the noise moves an eigenvalue, which is the noise's spectral norm. */
  double noiseNorm() {
    return deviation * Math.sqrt(2.0 * values.length);
  }

  /** The matrix with a function of each eigenvalue in its place, as a packed triangle. */
  double[] with(DoubleUnaryOperator function) {
    double[] packed = new double[Triangles.length(values.length)];
    for (int k = 0; k < values.length; k++) {
      double value = function.applyAsDouble(values[k]);
      for (int i = 0, at = 0; i < values.length; i++) {
        for (int j = 0; j <= i; j++) {
          packed[at++] += value * vectors[k][i] * vectors[k][j];
        }
      }
    }
    return packed;
  }
}
