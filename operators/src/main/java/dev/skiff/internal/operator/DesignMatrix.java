package dev.skiff.internal.operator;

import dev.skiff.internal.model.RowLoss;

/** A site's matrix X of rows by features, stored for the products that every model needs. */
public sealed interface DesignMatrix extends AutoCloseable
    permits DenseDesign, SparseDesign, FactoredDesign {
  /** The most rows that a loss is given at once. */
  int MOST_BLOCK_ROWS = RowLoss.MOST_BLOCK_ROWS;

  /** How many runs W and G have past their last feature. Those of W are 0. */
  int PADDING = 3;

  /** Turns a block of scores, one run of {@code outputs} for each row, into slopes in place. */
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

  /**
   * An empty matrix. It is dense if that is faster: when enough entries are not 0, and there are
   * enough of them to be worth starting the native library for.
   */
  static RowAppender builder(int rows, int features, int outputs, double density) {
    boolean dense = density > 0.25 && (long) rows * features > 20_000;
    return dense
        ? new DenseDesign(rows, features, outputs)
        : new SparseDesign(rows, features, outputs);
  }

  /** Copies out a row, perhaps without its zeros, and returns the number of entries. */
  int row(int row, int[] columns, double[] values);

  /**
   * Sets G = Xᵀ loss(XW) in one pass over X, a block of rows at a time. W and G hold one run of
   * {@code outputs} for each feature.
   */
  void sweep(double[] weights, BlockLoss loss, double[] gradient);

  @Override
  void close();
}
