package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.read.CellStore;
import java.util.stream.IntStream;

/** A site's matrix X of rows by features, stored for the products that every model needs. */
sealed interface DesignMatrix extends Examples.StoredRows, AutoCloseable
    permits DenseDesign, SparseDesign, FactoredDesign {
  /** W and G have this many rows past the last feature, for sparse padding. Those of W are 0. */
  int PADDING = 3;

  /** About this many rows are encoded in advance, to estimate the density. */
  int DENSITY_SAMPLE = 512;

  /** Dense products are the faster ones when more than this fraction of the entries is not 0. */
  double MAX_SPARSE_DENSITY = 0.25;

  /** A matrix with no more entries than this is not worth starting the native library for. */
  int MAX_SMALL_ENTRIES = 20_000;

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

  /**
   * The encoded rows, before the encoder's shift is subtracted. The caller closes the matrix.
   *
   * @param releaseCells whether to free the sheet's cells as the matrix takes their place
   */
  static DesignMatrix of(Examples examples, boolean releaseCells) {
    int[] rows = examples.rows();
    int features = examples.plan().features();
    int outputs = examples.plan().outputs();
    RowAppender matrix =
        density(examples) > MAX_SPARSE_DENSITY && (long) rows.length * features > MAX_SMALL_ENTRIES
            ? new DenseDesign(rows.length, features, outputs)
            : new SparseDesign(rows.length, features, outputs);
    CellStore cells = examples.sheet().store();
    examples
        .encoder()
        .encode(
            rows,
            (index, columns, values, count) -> {
              matrix.append(columns, values, count);
              if (releaseCells) {
                cells.releaseBelow(index + 1 < rows.length ? rows[index + 1] : Integer.MAX_VALUE);
              }
            });
    return matrix.build();
  }

  private static double density(Examples examples) {
    int[] rows = examples.rows();
    int stride = Math.max(1, rows.length / DENSITY_SAMPLE);
    int[] sample = IntStream.range(0, rows.length / stride).map(i -> rows[i * stride]).toArray();
    long[] entries = {0};
    examples.encoder().encode(sample, (index, columns, values, count) -> entries[0] += count);
    return (double) entries[0] / sample.length / Math.max(1, examples.plan().features());
  }

  /**
   * Sets G = Xᵀ loss(XW) in one pass over X, a block of rows at a time. W and G are row-major, with
   * {@code outputs} values for each feature.
   */
  void sweep(double[] weights, BlockLoss loss, double[] gradient);

  @Override
  void close();
}
