package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A positive definite M that stands for the Hessian: the identity, a diagonal or a full matrix. */
record Preconditioner(double[] diagonal, Cholesky factor, double trace, double inverseTrace) {
  // A matrix must cover this share of all rows to stand for the pooled Hessian.
  private static final double LEAST_SHARE = 0.5;
  // An entry up to this is the placeholder that sites send for no curvature, with its rounding.
  private static final double NO_CURVATURE = 4 * PackedHessian.FLAT;
  // L-BFGS cannot learn the scales from its pairs if most are below this share of the largest.
  private static final double BAD_SCALING = 1e-4;

  static Preconditioner identity(int dimension) {
    return new Preconditioner(new double[0], new Cholesky(), dimension, dimension);
  }

  /** The mean of the Hessians or diagonals in a total, or null if too few sites gave one. */
  static @Nullable Preconditioner of(Total total) {
    double known = total.number(Quantity.CURVATURE_SHARE);
    double knownInFull = total.number(Quantity.HESSIAN_SHARE);
    if (known < LEAST_SHARE) {
      return null;
    }
    double[][] lower = Triangles.unpack(total.vector(Quantity.HESSIAN));
    if (knownInFull >= LEAST_SHARE) {
      // Other sites' diagonals are left out, because they would hide the small eigenvalues.
      for (double[] row : lower) {
        VectorMath.set(row, 1 / knownInFull, row);
      }
      return ofMatrix(lower);
    }
    double[] diagonal = total.vector(Quantity.DIAGONAL).clone();
    for (int i = 0; i < lower.length; i++) {
      diagonal[i] += lower[i][i];
    }
    VectorMath.set(diagonal, 1 / known, diagonal);
    return ofDiagonal(diagonal);
  }

  /** The preconditioner of a diagonal, whose array it overwrites and keeps. */
  private static Preconditioner ofDiagonal(double[] diagonal) {
    double largest = Arrays.stream(diagonal).max().orElseThrow();
    double trace = 0;
    double inverseTrace = 0;
    for (int i = 0; i < diagonal.length; i++) {
      diagonal[i] = positive(diagonal[i], largest);
      trace += diagonal[i];
      inverseTrace += 1 / diagonal[i];
    }
    return new Preconditioner(diagonal, new Cholesky(), trace, inverseTrace);
  }

  /** The preconditioner of a lower triangle, which it overwrites. */
  private static Preconditioner ofMatrix(double[][] lower) {
    double largest =
        Arrays.stream(lower).mapToDouble(row -> row[row.length - 1]).max().orElseThrow();
    for (int i = 0; i < lower.length; i++) {
      lower[i][i] = positive(lower[i][i], largest);
    }
    Cholesky factor = Cholesky.of(lower);
    return new Preconditioner(
        new double[0], factor, factor.trace(), Arrays.stream(factor.inverseDiagonal()).sum());
  }

  /** A coordinate with no curvature has no gradient either. A large entry keeps it in place. */
  private static double positive(double entry, double largest) {
    return entry > NO_CURVATURE ? entry : largest > NO_CURVATURE ? largest : 1;
  }

  /** Multiplies x by M⁻¹. */
  void solve(double[] x) {
    factor.solve(x, 0);
    for (int i = 0; i < diagonal.length; i++) {
      x[i] /= diagonal[i];
    }
  }

  /** xᵀMx. */
  double squaredNorm(double[] x) {
    if (diagonal.length == 0) {
      return full() ? factor.energy(x) : VectorMath.dot(x, x);
    }
    double sum = 0;
    for (int i = 0; i < x.length; i++) {
      sum += diagonal[i] * x[i] * x[i];
    }
    return sum;
  }

  /** Whether this is a diagonal with most of its entries far below the largest. */
  boolean badlyScaled() {
    double largest = Arrays.stream(diagonal).max().orElse(0);
    return 2 * Arrays.stream(diagonal).filter(entry -> entry < BAD_SCALING * largest).count()
        > diagonal.length;
  }

  boolean full() {
    return factor.size() > 0;
  }

  /** Passes the matrix's fields through, and returns the matrix that they make. */
  Preconditioner persisted(Fields fields, int dimension) {
    double[] entries = fields.anyVector("diagonal", diagonal);
    List<double[]> rows = fields.rows("factor", factor.rows());
    MalformedException.require(
        (entries.length == 0 || entries.length == dimension)
            && (rows.isEmpty() || rows.size() == dimension)
            && IntStream.range(0, rows.size()).allMatch(i -> rows.get(i).length == i + 1),
        "the saved preconditioner has another dimension");
    Preconditioner saved =
        new Preconditioner(
            entries,
            Cholesky.ofFactor(rows),
            fields.number("trace", trace),
            fields.number("inverse_trace", inverseTrace));
    return fields.loading() ? saved : this;
  }
}
