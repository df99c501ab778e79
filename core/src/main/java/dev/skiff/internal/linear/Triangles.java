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
    Arrays.setAll(lower, i -> Arrays.copyOfRange(packed, length(i), length(i + 1)));
    return lower;
  }
}
