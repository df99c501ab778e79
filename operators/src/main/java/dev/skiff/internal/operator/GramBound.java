package dev.skiff.internal.operator;

import java.util.Arrays;
import org.ejml.data.DMatrixRMaj;

/** Bounds the top eigenvalue of G = mean of xxᵀ, where x is a row's features followed by 1. */
final class GramBound {
  /** The exact eigenvalue takes time that is cubic in the number of features. */
  private static final int MAX_EXACT_FEATURES = 1_000;

  /** Each iteration costs a pass over the rows, and the bound is valid after any number. */
  private static final int ITERATIONS = 12;

  /** The bound needs every entry of the iterate to stay positive. */
  private static final double MIN_ENTRY = 1e-100;

  private final PartitionedDesign matrix;
  private final int rows;
  private final int features;
  private final double[] shift;
  private final int[] columns;
  private final double[] values;

  private GramBound(PartitionedDesign matrix, int rows, int features, double[] shift) {
    this.matrix = matrix;
    this.rows = rows;
    this.features = features;
    this.shift = Arrays.copyOf(shift, features + 1);
    columns = new int[features + 1];
    values = new double[features + 1];
  }

  /** An upper bound, which is tight unless the matrix is wide and has entries of both signs. */
  static double of(PartitionedDesign matrix, int rows, int features, double[] shift) {
    GramBound gram = new GramBound(matrix, rows, features, shift);
    return Spectrum.SAFETY_FACTOR
        * (features <= MAX_EXACT_FEATURES ? gram.exact() : gram.collatzWielandt());
  }

  /** Loads a row, followed by 1 for the intercept, and returns the number of entries. */
  private int load(int row) {
    int count = matrix.row(row, columns, values);
    columns[count] = features;
    values[count] = 1;
    return count + 1;
  }

  private double exact() {
    int size = features + 1;
    // Each product is added on one side of the diagonal only, and entry() joins the two sides.
    double[] half = new double[size * size];
    for (int row = 0; row < rows; row++) {
      int count = load(row);
      for (int i = 0; i < count; i++) {
        int start = columns[i] * size;
        double value = values[i];
        for (int j = i; j < count && value != 0; j++) {
          half[start + columns[j]] += value * values[j];
        }
      }
    }
    DMatrixRMaj gram = new DMatrixRMaj(size, size);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        double stored = entry(half, i, j) + rows * shift[i] * shift[j];
        double cross = shift[i] * entry(half, j, features) + shift[j] * entry(half, i, features);
        gram.set(i, j, (stored - cross) / rows);
      }
    }
    return Spectrum.largestEigenvalue(gram);
  }

  private double entry(double[] half, int i, int j) {
    int size = features + 1;
    return i == j ? half[i * size + i] : half[i * size + j] + half[j * size + i];
  }

  /**
   * The Collatz–Wielandt bound. With |G| the matrix made from the absolute values of the entries,
   * every positive v gives the bound max (|G|v)ⱼ / vⱼ, and the power method improves v.
   */
  private double collatzWielandt() {
    double[] v = new double[features + 1];
    double[] next = new double[features + 1];
    Arrays.fill(v, 1);
    double bound = Double.POSITIVE_INFINITY;
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
      multiplyAbsolute(v, next);
      double ratio = 0;
      double largest = Arrays.stream(next).max().orElse(1);
      for (int j = 0; j < v.length; j++) {
        ratio = Math.max(ratio, next[j] / v[j]);
        v[j] = Math.max(next[j] / largest, MIN_ENTRY);
      }
      bound = Math.min(bound, ratio);
    }
    return bound;
  }

  private void multiplyAbsolute(double[] v, double[] out) {
    double shifted = 0;
    for (int j = 0; j < v.length; j++) {
      shifted += Math.abs(shift[j]) * v[j];
    }
    Arrays.fill(out, 0);
    for (int row = 0; row < rows; row++) {
      int count = load(row);
      double product = shifted;
      for (int i = 0; i < count; i++) {
        product += Math.abs(values[i]) * v[columns[i]];
      }
      for (int i = 0; i < count; i++) {
        out[columns[i]] += Math.abs(values[i]) * product / rows;
      }
    }
    for (int j = 0; j < features; j++) {
      out[j] += Math.abs(shift[j]) * out[features];
    }
  }
}
