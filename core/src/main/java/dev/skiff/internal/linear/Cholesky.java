package dev.skiff.internal.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/**
 * The factor L of a positive semidefinite A = LLᵀ. Unlike a library's, it can gain and lose a row
 * in O(n²), and it lifts a pivot that rounding has wiped out instead of failing.
 */
public final class Cholesky {
  /** The least squared pivot, as a share of its diagonal entry. */
  private static final double LEAST_PIVOT = 1e-13;

  private final List<double[]> rows = new ArrayList<>();

  /** Factors a lower triangle, whose row i has i + 1 entries, in place. */
  public static Cholesky of(double[][] lower) {
    Cholesky factor = new Cholesky();
    for (double[] row : lower) {
      factor.append(row);
    }
    return factor;
  }

  public int size() {
    return rows.size();
  }

  /** An entry of L on or below the diagonal. */
  public double get(int row, int column) {
    return rows.get(row)[column];
  }

  /** Borders A with a row that ends in a positive diagonal entry. The factor takes the array. */
  public void append(double[] row) {
    int last = rows.size();
    forward(row, 0);
    double diagonal = row[last];
    double pivot = diagonal - VectorMath.dot(row, 0, row, 0, last);
    row[last] = Math.sqrt(Math.max(pivot, 0) + LEAST_PIVOT * diagonal);
    rows.add(row);
  }

  /** Removes A's first row and column, by rotating L's first column into the others. */
  public void removeFirst() {
    rows.remove(0);
    double[] cosines = new double[rows.size()];
    double[] sines = new double[rows.size()];
    for (int i = 0; i < rows.size(); i++) {
      double spare = rows.get(i)[0];
      double[] row = Arrays.copyOfRange(rows.get(i), 1, i + 2);
      for (int j = 0; j < i; j++) {
        double entry = row[j];
        row[j] = cosines[j] * entry + sines[j] * spare;
        spare = cosines[j] * spare - sines[j] * entry;
      }
      double pivot = Math.sqrt(row[i] * row[i] + spare * spare);
      cosines[i] = row[i] / pivot;
      sines[i] = spare / pivot;
      row[i] = pivot;
      rows.set(i, row);
    }
  }

  /** Multiplies the range of x that begins at {@code from} by A⁻¹. */
  public void solve(double[] x, int from) {
    forward(x, from);
    for (int i = rows.size() - 1; i >= 0; i--) {
      double[] row = rows.get(i);
      double value = x[from + i] / row[i];
      x[from + i] = value;
      for (int j = 0; j < i; j++) {
        x[from + j] -= value * row[j];
      }
    }
  }

  /** The diagonal of A⁻¹. */
  public double[] inverseDiagonal() {
    double[] diagonal = new double[rows.size()];
    double[] column = new double[rows.size()];
    for (int j = 0; j < diagonal.length; j++) {
      for (int i = j; i < diagonal.length; i++) {
        double[] row = rows.get(i);
        column[i] = ((i == j ? 1 : 0) - VectorMath.dot(row, j, column, j, i - j)) / row[i];
        diagonal[j] += column[i] * column[i];
      }
    }
    return diagonal;
  }

  /** xᵀAx. */
  public double energy(double[] x) {
    double[] product = new double[x.length];
    for (int i = 0; i < rows.size(); i++) {
      double[] row = rows.get(i);
      for (int j = 0; j <= i; j++) {
        product[j] += x[i] * row[j];
      }
    }
    return VectorMath.dot(product, product);
  }

  /** The trace of A. */
  public double trace() {
    double trace = 0;
    for (double[] row : rows) {
      trace += VectorMath.dot(row, row);
    }
    return trace;
  }

  /** The rows of L. The caller must not change them. */
  public List<double[]> rows() {
    return Collections.unmodifiableList(rows);
  }

  /** The factor with these rows of L, which it takes. */
  public static Cholesky ofFactor(List<double[]> rows) {
    Cholesky factor = new Cholesky();
    factor.rows.addAll(rows);
    return factor;
  }

  private void forward(double[] x, int from) {
    for (int i = 0; i < rows.size(); i++) {
      double[] row = rows.get(i);
      x[from + i] = (x[from + i] - VectorMath.dot(row, 0, x, from, i)) / row[i];
    }
  }
}
