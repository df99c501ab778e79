package dev.skiff.internal.operator;

/**
 * A part of a site's matrix X of rows by features, stored for the products that every model needs.
 */
sealed interface DesignMatrix extends AutoCloseable
    permits DenseDesign, SparseDesign, FactoredDesign {
  /** W and G have this many rows past the last feature, for sparse padding. Those of W are 0. */
  int PADDING = 3;

  /**
   * Nearly every sparse row writes to that padding. So many unused values after it keep the next
   * array, which another thread may use, out of its cache line.
   */
  int SEPARATION = 16;

  /** Overwrites a block of scores, {@code outputs} for each row, with the loss's slopes. */
  interface BlockLoss {
    void apply(int firstRow, int rows, double[] scores);
  }

  /** Takes a matrix row by row. */
  interface RowAppender {
    /** Adds the next row. No column may occur twice in it. */
    void append(int[] columns, double[] values, int count);

    /** The matrix, once it has all its rows. */
    DesignMatrix build();
  }

  /** Copies out a row, perhaps without its zeros, and returns the number of entries. */
  int row(int row, int[] columns, double[] values);

  /**
   * Sets G = Xᵀ loss(XW) in one pass over X, a block of rows at a time. W and G are row-major, with
   * {@code outputs} values for each feature.
   */
  void sweep(double[] weights, BlockLoss loss, double[] gradient);

  @Override
  void close();
}
