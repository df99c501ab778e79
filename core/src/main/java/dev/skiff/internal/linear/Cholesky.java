package dev.skiff.internal.linear;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The factor L of a positive semidefinite A = LLᵀ. Unlike a library's, it can gain and lose a row
 * in O(n²), and it does not fail at a pivot that rounding has wiped out. It lifts that pivot, or a
 * {@link PivotRule} leaves the coordinate out, as R leaves out a column that depends on earlier
 * ones. That coordinate's row and column of L are then 0.
 */
public final class Cholesky {
  /** The least squared pivot, as a share of its diagonal entry. */
  private static final double LEAST_PIVOT = 1e-13;

  /** Chooses a squared pivot, given what the earlier coordinates leave of the diagonal entry. */
  public interface PivotRule {
    /** The squared pivot, or 0 to leave the coordinate out. */
    double squared(int coordinate, double remainder);
  }

  private final List<double[]> rows = new ArrayList<>();

  /** Factors a lower triangle, whose row i has i + 1 entries, in place. */
  public static Cholesky of(double[][] lower) {
    Cholesky factor = new Cholesky();
    for (double[] row : lower) {
      factor.append(row);
    }
    return factor;
  }

  /** Factors the first rows of a packed triangle, with the pivots that a rule chooses. */
  public static Cholesky of(double[] triangle, int size, PivotRule rule) {
    Cholesky factor = new Cholesky();
    for (int i = 0; i < size; i++) {
      double[] row = Triangles.row(triangle, i);
      double squared = rule.squared(i, factor.eliminate(row));
      row[i] = Math.sqrt(squared);
      factor.rows.add(squared > 0 ? row : new double[i + 1]);
    }
    return factor;
  }

  /**
   * Factors a packed triangle without the coordinates of whose diagonal entry the earlier ones
   * leave under a share.
   */
  public static Cholesky ofRank(double[] triangle, int size, double leastShare) {
    return of(
        triangle,
        size,
        (i, remainder) ->
            remainder > Math.max(0, leastShare * Triangles.diagonal(triangle, i)) ? remainder : 0);
  }

  /** The number of coordinates that are not left out. */
  public int rank() {
    return (int) IntStream.range(0, rows.size()).filter(i -> pivot(i) > 0).count();
  }

  /** The factor with these rows of L, which it takes. */
  public static Cholesky ofFactor(List<double[]> rows) {
    Cholesky factor = new Cholesky();
    factor.rows.addAll(rows);
    return factor;
  }

  /** The factor whose L is this packed triangle. */
  public static Cholesky unpack(double[] packed) {
    return ofFactor(List.of(Triangles.unpack(packed)));
  }

  /** L as a packed triangle, in a new array. */
  public double[] packed() {
    return Triangles.pack(rows.toArray(double[][]::new));
  }

  public int size() {
    return rows.size();
  }

  /** A diagonal entry of L, which is 0 for a coordinate that is left out. */
  public double pivot(int i) {
    return rows.get(i)[i];
  }

  /** Borders A with a row that ends in a positive diagonal entry. The factor takes the array. */
  public void append(double[] row) {
    int last = rows.size();
    row[last] = Math.sqrt(Math.max(eliminate(row), 0) + LEAST_PIVOT * row[last]);
    rows.add(row);
  }

  /** Turns A's next row into L's, but for the diagonal entry, and returns what is left of that. */
  private double eliminate(double[] row) {
    int last = rows.size();
    forward(row, 0);
    return row[last] - VectorMath.dot(row, 0, row, 0, last);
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
    backward(x, from);
  }

  /** Multiplies the range of x that begins at {@code from} by L⁻¹. */
  public void forward(double[] x, int from) {
    for (int i = 0; i < rows.size(); i++) {
      double[] row = rows.get(i);
      x[from + i] = row[i] == 0 ? 0 : (x[from + i] - VectorMath.dot(row, 0, x, from, i)) / row[i];
    }
  }

  /** Multiplies the range of x that begins at {@code from} by L⁻ᵀ. */
  public void backward(double[] x, int from) {
    for (int i = rows.size() - 1; i >= 0; i--) {
      double[] row = rows.get(i);
      double value = row[i] == 0 ? 0 : x[from + i] / row[i];
      x[from + i] = value;
      for (int j = 0; j < i; j++) {
        x[from + j] -= value * row[j];
      }
    }
  }

  /** Multiplies the range of x that begins at {@code from} by L. */
  public void multiply(double[] x, int from) {
    for (int i = rows.size() - 1; i >= 0; i--) {
      x[from + i] = VectorMath.dot(rows.get(i), 0, x, from, i + 1);
    }
  }

  /** The product of L with another factor of the same size, which stands on the right. */
  public Cholesky times(Cholesky right) {
    double[][] product = Triangles.zeros(rows.size());
    for (int i = 0; i < product.length; i++) {
      for (int k = 0; k <= i; k++) {
        double entry = rows.get(i)[k];
        double[] other = right.rows.get(k);
        for (int j = 0; j <= k; j++) {
          product[i][j] += entry * other[j];
        }
      }
    }
    return ofFactor(List.of(product));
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
}
