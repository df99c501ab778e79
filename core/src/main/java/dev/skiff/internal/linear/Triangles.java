package dev.skiff.internal.linear;

import java.util.Arrays;

/** The lower triangle of a symmetric matrix: as rows of rising length, or packed row after row. */
public final class Triangles {
  private Triangles() {}

  /** The entries in a triangle with this many rows, and so the packed index of the next row. */
  public static int length(int rows) {
    return rows * (rows + 1) / 2;
  }

  public static double[][] zeros(int size) {
    double[][] lower = new double[size][];
    Arrays.setAll(lower, i -> new double[i + 1]);
    return lower;
  }

  public static double[] pack(double[][] lower) {
    return Arrays.stream(lower).flatMapToDouble(Arrays::stream).toArray();
  }

  public static double[][] unpack(double[] packed) {
    double[][] lower = new double[(int) Math.sqrt(2.0 * packed.length)][];
    Arrays.setAll(lower, i -> row(packed, i));
    return lower;
  }

  /** A copy of one row of a packed triangle. */
  static double[] row(double[] packed, int i) {
    return Arrays.copyOfRange(packed, length(i), length(i + 1));
  }

  /** A diagonal entry of a packed triangle. */
  public static double diagonal(double[] packed, int i) {
    return packed[length(i) + i];
  }

  /** vᵀAv for a packed triangle A. */
  public static double quadraticForm(double[] packed, double[] v) {
    double sum = 0;
    for (int i = 0; i < v.length; i++) {
      sum += v[i] * (2 * VectorMath.dot(packed, length(i), v, 0, i) + diagonal(packed, i) * v[i]);
    }
    return sum;
  }
}
