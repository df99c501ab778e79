package dev.skiff.internal.operator;

import static org.bytedeco.openblas.global.openblas_nolapack.CblasNoTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasRowMajor;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dgemm;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dgemv;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_sgemm;

import dev.skiff.internal.operator.NativeArray.Span;
import java.util.concurrent.Semaphore;
import org.bytedeco.javacpp.DoublePointer;

/** Products with a row-major matrix A, by ND4J's OpenBLAS. Other operands have k columns. */
final class Blas {
  /** OpenBLAS has a fixed pool of work buffers, and ends the process if callers exhaust it. */
  private static final int MAX_CALLERS = 48;

  private static final Semaphore CALLERS = new Semaphore(MAX_CALLERS);

  private Blas() {}

  /** Y = AX. */
  static void multiply(Span a, int rows, int columns, Span x, int k, Span y) {
    product(CblasNoTrans, a, rows, columns, x, k, false, y);
  }

  /** Y = AᵀX, or Y += AᵀX if {@code add}. */
  static void multiplyTransposed(
      Span a, int rows, int columns, Span x, int k, boolean add, Span y) {
    product(CblasTrans, a, rows, columns, x, k, add, y);
  }

  private static void product(
      int op, Span matrix, int rows, int columns, Span in, int k, boolean add, Span out) {
    int outer = op == CblasTrans ? columns : rows;
    int inner = op == CblasTrans ? rows : columns;
    // This OpenBLAS may scale Y by zero rather than overwrite it, and 0 × NaN is NaN.
    for (int i = 0; !add && i < outer * k; i++) {
      out.buffer().put(i, 0);
    }
    DoublePointer a = matrix.pointer();
    DoublePointer x = in.pointer();
    DoublePointer y = out.pointer();
    CALLERS.acquireUninterruptibly();
    try {
      if (k == 1) {
        cblas_dgemv(CblasRowMajor, op, rows, columns, 1, a, columns, x, 1, 1, y, 1);
      } else {
        cblas_dgemm(CblasRowMajor, op, CblasNoTrans, outer, k, inner, 1, a, columns, x, k, 1, y, k);
      }
    } finally {
      CALLERS.release();
    }
  }

  /**
   * C = op(A) op(B) in float32, or C += that if {@code add}. C has m rows and n columns, and the
   * product sums over k.
   */
  static void multiplyFloats(
      FloatSpan a,
      boolean transposeA,
      FloatSpan b,
      boolean transposeB,
      boolean add,
      FloatSpan c,
      int m,
      int n,
      int k) {
    CALLERS.acquireUninterruptibly();
    try {
      cblas_sgemm(
          CblasRowMajor,
          transposeA ? CblasTrans : CblasNoTrans,
          transposeB ? CblasTrans : CblasNoTrans,
          m,
          n,
          k,
          1,
          a.pointer(),
          transposeA ? m : k,
          b.pointer(),
          transposeB ? k : n,
          add ? 1 : 0,
          c.pointer(),
          n);
    } finally {
      CALLERS.release();
    }
  }
}
