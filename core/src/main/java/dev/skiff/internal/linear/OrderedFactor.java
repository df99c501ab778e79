package dev.skiff.internal.linear;

/**
 * The factor L of A = LLᵀ, made in the order of the coordinates. A coordinate can be left out, as R
 * leaves out a column that depends on earlier ones. Its row and column of L are then 0.
 *
 * @param packed the lower triangle by rows
 */
public record OrderedFactor(double[] packed, int size) {
  /** Chooses a squared pivot, given what the earlier coordinates leave of the diagonal entry. */
  public interface PivotRule {
    /** The squared pivot, or 0 to leave the coordinate out. */
    double squared(int coordinate, double remainder);
  }

  /** Factors the first rows of a packed triangle. */
  public static OrderedFactor of(double[] triangle, int size, PivotRule rule) {
    OrderedFactor factor = new OrderedFactor(new double[Triangles.length(size)], size);
    double[] row = new double[size];
    for (int i = 0; i < size; i++) {
      int start = Triangles.length(i);
      System.arraycopy(triangle, start, row, 0, i + 1);
      factor.forward(row, 0, i);
      double squared = rule.squared(i, row[i] - VectorMath.dot(row, 0, row, 0, i));
      if (squared > 0) {
        row[i] = Math.sqrt(squared);
        System.arraycopy(row, 0, factor.packed, start, i + 1);
      }
    }
    return factor;
  }

  /** The diagonal entry of a packed triangle. */
  public static double diagonal(double[] triangle, int i) {
    return triangle[Triangles.length(i) + i];
  }

  /** vᵀAv for a packed triangle A. */
  public static double quadraticForm(double[] triangle, double[] v) {
    double sum = 0;
    for (int i = 0; i < v.length; i++) {
      sum +=
          v[i]
              * (2 * VectorMath.dot(triangle, Triangles.length(i), v, 0, i)
                  + diagonal(triangle, i) * v[i]);
    }
    return sum;
  }

  /** It is 0 for a coordinate that is left out. */
  public double pivot(int i) {
    return diagonal(packed, i);
  }

  /** Multiplies the range of x that begins at {@code from} by L⁻¹. */
  public void forward(double[] x, int from) {
    forward(x, from, size);
  }

  private void forward(double[] x, int from, int count) {
    for (int i = 0; i < count; i++) {
      x[from + i] =
          pivot(i) == 0
              ? 0
              : (x[from + i] - VectorMath.dot(packed, Triangles.length(i), x, from, i)) / pivot(i);
    }
  }

  /** Multiplies it by L⁻ᵀ. */
  public void backward(double[] x, int from) {
    for (int i = size - 1; i >= 0; i--) {
      double value = pivot(i) == 0 ? 0 : x[from + i] / pivot(i);
      x[from + i] = value;
      for (int j = 0, start = Triangles.length(i); j < i; j++) {
        x[from + j] -= value * packed[start + j];
      }
    }
  }

  /** The product with another factor of the same size, which stands on the right. */
  public OrderedFactor times(OrderedFactor right) {
    double[] product = new double[packed.length];
    for (int i = 0; i < size; i++) {
      for (int k = 0; k <= i; k++) {
        for (int j = 0; j <= k; j++) {
          product[Triangles.length(i) + j] +=
              packed[Triangles.length(i) + k] * right.packed[Triangles.length(k) + j];
        }
      }
    }
    return new OrderedFactor(product, size);
  }

  /** Multiplies the range of x that begins at {@code from} by L. */
  public void multiply(double[] x, int from) {
    for (int i = size - 1; i >= 0; i--) {
      x[from + i] = VectorMath.dot(packed, Triangles.length(i), x, from, i + 1);
    }
  }
}
