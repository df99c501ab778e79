package dev.skiff.internal.linear;

import java.util.Arrays;
import java.util.stream.IntStream;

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

  /** Sets a row and its column to 0 in a packed triangle, if it has them. */
  public static void clear(double[] packed, int i) {
    for (int row = i; length(row) < packed.length; row++) {
      Arrays.fill(packed, length(row) + (row == i ? 0 : i), length(row) + i + 1, 0);
    }
  }

  /** Gives the entry in a row and a column, which is not above the diagonal. */
  public interface LowerEntry {
    double at(int row, int column);
  }

  /** The packed triangle with these entries. */
  public static double[] of(int size, LowerEntry entry) {
    return IntStream.range(0, size)
        .boxed()
        .flatMapToDouble(
            row -> IntStream.rangeClosed(0, row).mapToDouble(column -> entry.at(row, column)))
        .toArray();
  }

  /** An entry of a packed triangle, on either side of the diagonal. */
  public static double entry(double[] packed, int i, int j) {
    return packed[length(Math.max(i, j)) + Math.min(i, j)];
  }

  /** Av for a packed triangle A, in a new array. */
  public static double[] times(double[] packed, double[] v) {
    return IntStream.range(0, v.length)
        .mapToDouble(
            i -> IntStream.range(0, v.length).mapToDouble(j -> entry(packed, i, j) * v[j]).sum())
        .toArray();
  }
}
