package dev.skiff.internal.compress;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.List;

/**
 * A packed positive definite matrix DLLᵀD, with D diagonal and L lower triangular. Rounding the
 * factor, not the matrix, keeps it definite and keeps its small eigenvalues.
 *
 * @param scales D, in half octaves
 * @param factor L, or empty for the identity
 */
public record PackedHessian(byte[] scales, byte[] factor) {
  /** What a site sends when it cannot tell. */
  public static final PackedHessian UNKNOWN = new PackedHessian(new byte[0], new byte[0]);

  /** The most rows of a matrix that is not diagonal. */
  public static final int MOST_ROWS = 1024;

  /** A diagonal entry is raised to this, so one near it stands for no curvature at all. */
  public static final double FLAT = 0x1p-400;

  /** The protocol's bound on a scale's exponent, which keeps products of entries finite. */
  private static final int MOST_EXPONENT = 900;

  /** The factor's diagonal is at least about 1, so a coarser error could round a pivot to zero. */
  private static final double COARSEST_ERROR = 0.1;

  private static final Grid INTEGERS = new Grid(Scale.atLeast(1));

  /** Packs a diagonal matrix, to within a factor of √2. */
  public static PackedHessian ofDiagonal(double[] diagonal) {
    if (!VectorMath.finite(diagonal)) {
      return UNKNOWN;
    }
    double[] steps = new double[diagonal.length];
    int previous = 0;
    for (int i = 0; i < steps.length; i++) {
      int exponent = Math.getExponent(Math.max(FLAT, diagonal[i]) * Math.sqrt(2));
      steps[i] = Math.min(MOST_EXPONENT, exponent) - previous;
      previous += (int) steps[i];
    }
    return new PackedHessian(INTEGERS.encode(steps, Draw.NONE), new byte[0]);
  }

  /** Packs a lower triangle, which it overwrites, with a relative error near 2^−bits. */
  public static PackedHessian ofMatrix(double[][] lower, int bits) {
    int size = lower.length;
    for (int i = 0; i < size; i++) {
      lower[i][i] += FLAT;
    }
    Cholesky cholesky = Cholesky.of(lower);
    // With D² = 1/diag(A⁻¹), an error E in L gives ‖(DL)⁻¹DE‖ ≈ ‖E‖, however ill-conditioned A is.
    double[] squares = cholesky.inverseDiagonal();
    Arrays.setAll(squares, i -> 1 / squares[i]);
    if (!VectorMath.finite(squares) || !Double.isFinite(cholesky.trace())) {
      return UNKNOWN;
    }
    PackedHessian diagonal = ofDiagonal(squares);
    double[] scales = diagonal.unpackScales(size);
    List<double[]> rows = cholesky.rows();
    double[] entries = new double[Triangles.length(size)];
    for (int j = 0, at = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        entries[at++] = rows.get(i)[j] / scales[i];
      }
    }
    Grid grid =
        Grid.withError(Math.min(COARSEST_ERROR, Math.scalb(1.0, -bits) / Math.sqrt(size / 2.0)));
    return new PackedHessian(diagonal.scales, grid.encode(entries, Draw.NONE));
  }

  /** Whether there is any matrix. */
  public boolean known() {
    return scales.length > 0;
  }

  /** Adds a multiple of D². Malformed bytes change nothing. */
  public void addDiagonalTo(double[] diagonal, double weight) {
    double[] roots = unpackScales(diagonal.length);
    for (int i = 0; i < roots.length; i++) {
      diagonal[i] += weight * roots[i] * roots[i];
    }
  }

  /**
   * Adds a multiple of DLLᵀD to a packed triangle, if there is an L. Malformed bytes change
   * nothing.
   */
  public void addTo(double[] lower, int size, double weight) {
    double[] roots = unpackScales(size);
    double[] entries = new double[Triangles.length(size)];
    Grid.ANY.decode(factor, entries, Draw.NONE);
    double[][] rows = Triangles.zeros(size);
    for (int j = 0, at = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        rows[i][j] = entries[at++] * roots[i];
        require(Math.abs(rows[i][j]) < 1e150, "a Hessian's factor is too large");
      }
    }
    for (int i = 0; i < size; i++) {
      for (int j = 0; j <= i; j++) {
        lower[Triangles.length(i) + j] += weight * VectorMath.dot(rows[i], 0, rows[j], 0, j + 1);
      }
    }
  }

  /** D. */
  public double[] unpackScales(int size) {
    return Arrays.stream(exponents(size)).mapToDouble(e -> Math.sqrt(Math.scalb(1.0, e))).toArray();
  }

  /** The powers of two that make up D². */
  public int[] exponents(int size) {
    double[] steps = new double[size];
    INTEGERS.decode(scales, steps, Draw.NONE);
    int[] exponents = new int[size];
    double exponent = 0;
    for (int i = 0; i < size; i++) {
      exponent += steps[i];
      require(Math.abs(exponent) <= MOST_EXPONENT, "a Hessian's scale is out of range");
      exponents[i] = (int) exponent;
    }
    return exponents;
  }
}
