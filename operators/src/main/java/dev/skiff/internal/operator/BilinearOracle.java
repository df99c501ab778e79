package dev.skiff.internal.operator;

import static dev.skiff.internal.plan.BilinearProblem.SIZE;

import dev.skiff.internal.operator.NativeArray.Span;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.BilinearProblem;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.jspecify.annotations.Nullable;

/** F(x, y) = [Ay + a + x; −Aᵀx − b + y]. */
public final class BilinearOracle implements Oracle {
  private final double[] a;
  private final double[] b;
  private final NativeArray memory = new NativeArray(SIZE * SIZE + 2L * SIZE);
  private final Span matrix = memory.take(SIZE * SIZE);
  private final Span in = memory.take(SIZE);
  private final Span out = memory.take(SIZE);
  private @Nullable OperatorBounds constants;

  public BilinearOracle(BilinearProblem.SiteTerms terms) {
    a = terms.a();
    b = terms.b();
    matrix.put(terms.matrix(), 0, SIZE * SIZE);
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    memory.checkOpen();
    in.put(z, SIZE, SIZE);
    Blas.multiply(matrix, SIZE, SIZE, in, 1, out);
    out.get(field, 0, SIZE);
    in.put(z, 0, SIZE);
    Blas.multiplyTransposed(matrix, SIZE, SIZE, in, 1, false, out);
    out.get(field, SIZE, SIZE);
    for (int i = 0; i < SIZE; i++) {
      field[i] += a[i] + z[i];
      field[SIZE + i] = z[SIZE + i] - field[SIZE + i] - b[i];
    }
    return Double.NaN;
  }

  /** ℓ = 1 + ‖A‖₂² and μ = 1. */
  @Override
  public OperatorBounds constants() {
    if (constants == null) {
      memory.checkOpen();
      DMatrixRMaj copy = new DMatrixRMaj(SIZE, SIZE);
      matrix.get(copy.data, 0, SIZE * SIZE);
      double squaredNorm = Spectrum.largestEigenvalue(CommonOps_DDRM.multTransB(copy, copy, null));
      constants = new OperatorBounds((1 + squaredNorm) * Spectrum.SAFETY_FACTOR, 1);
    }
    return constants;
  }

  @Override
  public void close() {
    memory.close();
  }
}
