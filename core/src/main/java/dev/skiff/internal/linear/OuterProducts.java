package dev.skiff.internal.linear;

/** The lower triangle of a sum of terms A ⊗ xxᵀ, where A is symmetric. */
public final class OuterProducts {
  private final double[][] lower;

  public OuterProducts(int dimension) {
    lower = Triangles.zeros(dimension);
  }

  /**
   * Adds factor · xxᵀ to the block in this row and column of A, which is not above the diagonal.
   */
  public void add(int blockRow, int blockColumn, double factor, double[] x) {
    int offset = blockColumn * x.length;
    for (int i = 0; i < x.length; i++) {
      double scaled = factor * x[i];
      double[] row = lower[blockRow * x.length + i];
      int end = scaled == 0 ? 0 : blockRow == blockColumn ? i + 1 : x.length;
      for (int j = 0; j < end; j++) {
        row[offset + j] += scaled * x[j];
      }
    }
  }

  /** The triangle, by rows. */
  public double[] packed() {
    return Triangles.pack(lower);
  }
}
