package dev.skiff.internal.coordinator.method.oneexchange;

import dev.skiff.internal.linear.VectorMath;
import java.util.function.IntFunction;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.decomposition.TriangularSolver_DDRM;
import org.ejml.dense.row.decomposition.qr.QRDecompositionHouseholderColumn_DDRM;

/**
 * Minimises ‖Aθ − b‖ by QR, a block of rows at a time so that A is never held whole. The columns of
 * A should have norms near 1.
 */
final class LeastSquares {
  // Rows of this times I keep R invertible where the data leaves θ undetermined.
  private static final double RIDGE = 1e-12;
  // Each block factorises R again, so it has at least this many new rows, and twice as many as R.
  private static final int FEWEST_BLOCK_ROWS = 256;

  private final int rows;
  private final int unknowns;
  private final IntFunction<double[]> equation;
  private final double[] triangle;

  /** θ. The caller must not change it. */
  final double[] solution;

  /** Each equation is a row of A followed by its entry of b. */
  LeastSquares(int rows, int unknowns, IntFunction<double[]> equation) {
    this.rows = rows;
    this.unknowns = unknowns;
    this.equation = equation;
    DMatrixRMaj factor = factorise();
    triangle = new double[unknowns * unknowns];
    solution = new double[unknowns];
    for (int j = 0; j < unknowns; j++) {
      System.arraycopy(factor.getData(), j * (unknowns + 1), triangle, j * unknowns, unknowns);
      solution[j] = factor.get(j, unknowns);
    }
    TriangularSolver_DDRM.solveU(triangle, solution, unknowns);
  }

  /** The R of [A | b], whose last column is Qᵀb. */
  private DMatrixRMaj factorise() {
    int width = unknowns + 1;
    DMatrixRMaj factor = new DMatrixRMaj(width, width);
    for (int j = 0; j < unknowns; j++) {
      factor.set(j, j, RIDGE);
    }
    var qr = new QRDecompositionHouseholderColumn_DDRM();
    int block = Math.max(FEWEST_BLOCK_ROWS, 2 * width);
    for (int first = 0; first < rows; first += block) {
      int count = Math.min(block, rows - first);
      factor.reshape(width + count, width, true);
      for (int i = 0; i < count; i++) {
        System.arraycopy(
            equation.apply(first + i), 0, factor.getData(), (width + i) * width, width);
      }
      // This says false only of a zero column, here b after an exact fit, and R is right even then.
      qr.decompose(factor);
      factor = qr.getR(null, true);
    }
    return factor;
  }

  /**
   * The standard error of ⟨a, θ⟩ for each a. It is the sandwich estimate, which allows each
   * equation its own noise, plus a bound on what the ridge rather than the data has decided.
   */
  double[] standardErrors(double[][] contrasts) {
    double[][] influences = new double[contrasts.length][];
    double[] errors = new double[contrasts.length];
    for (int k = 0; k < contrasts.length; k++) {
      influences[k] = contrasts[k].clone();
      solveTransposed(influences[k]);
      TriangularSolver_DDRM.solveU(triangle, influences[k], unknowns);
    }
    for (int i = 0; i < rows; i++) {
      double[] row = equation.apply(i);
      double residual = row[unknowns] - VectorMath.dot(solution, row);
      for (int k = 0; k < errors.length; k++) {
        double term = residual * VectorMath.dot(influences[k], row);
        errors[k] += term * term;
      }
    }
    double inflation = (double) rows / Math.max(1, rows - unknowns);
    for (int k = 0; k < errors.length; k++) {
      double bias = RIDGE * RIDGE * VectorMath.norm(influences[k]) * VectorMath.norm(solution);
      errors[k] = Math.sqrt(inflation * errors[k]) + bias;
    }
    return errors;
  }

  /** Solves Rᵀx = v in place. */
  private void solveTransposed(double[] v) {
    for (int j = 0; j < unknowns; j++) {
      v[j] /= triangle[j * unknowns + j];
      for (int k = j + 1; k < unknowns; k++) {
        v[k] -= triangle[j * unknowns + k] * v[j];
      }
    }
  }
}
