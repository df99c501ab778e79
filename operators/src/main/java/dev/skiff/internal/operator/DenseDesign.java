package dev.skiff.internal.operator;

import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.operator.NativeArray.Span;
import java.util.Arrays;

/** Row-major blocks, each small enough to still be in cache for its second product. */
final class DenseDesign implements DesignMatrix, DesignMatrix.RowAppender {
  /** A block of this many values, 256 KiB, is meant to fit the cache. */
  private static final int BLOCK_VALUES = 1 << 15;

  /** A block of very wide rows must stay within what one NIO buffer can span. */
  private static final int MAX_BLOCK_VALUES = 1 << 26;

  /** A block's height is a multiple of this, unless a limit cuts it short. */
  private static final int ROW_MULTIPLE = 8;

  /** dgemm repacks W and rereads G for every block, so with several outputs blocks must be tall. */
  private static final int MIN_GEMM_ROWS = 128;

  private final int rows;
  private final int features;
  private final int outputs;
  private final int blockRows;
  private final NativeArray memory;
  private final Span[] blocks;
  private final Span weights;
  private final Span gradient;
  private final Span scores;
  private final double[] slopes;
  private final double[] denseRow;
  private int appended;

  /** The memory is shared with other parts, and its owner closes it. */
  DenseDesign(int rows, int features, int outputs, NativeArray memory) {
    this.rows = rows;
    this.features = features;
    this.outputs = outputs;
    this.memory = memory;
    blockRows = blockRows(features, outputs);
    blocks = new Span[(rows + blockRows - 1) / blockRows];
    weights = memory.take(features * outputs);
    gradient = memory.take(features * outputs);
    scores = memory.take(blockRows * outputs);
    slopes = new double[blockRows * outputs];
    denseRow = new double[features];
  }

  private static int blockRows(int features, int outputs) {
    int least = outputs > 1 ? MIN_GEMM_ROWS : ROW_MULTIPLE;
    int most = Math.max(1, Math.min(RowLoss.MOST_BLOCK_ROWS, MAX_BLOCK_VALUES / features));
    int cached = BLOCK_VALUES / features / ROW_MULTIPLE * ROW_MULTIPLE;
    return Math.min(most, Math.max(least, cached));
  }

  /** The native values that a matrix takes beside its entries. */
  static long scratchLength(int features, int outputs) {
    return (2L * features + blockRows(features, outputs)) * outputs;
  }

  private int rowsIn(int block) {
    return Math.min(blockRows, rows - block * blockRows);
  }

  @Override
  public void append(int[] columns, double[] values, int count) {
    Arrays.fill(denseRow, 0);
    for (int i = 0; i < count; i++) {
      denseRow[columns[i]] = values[i];
    }
    int block = appended / blockRows;
    if (appended % blockRows == 0) {
      blocks[block] = memory.take(rowsIn(block) * features);
    }
    blocks[block].buffer().put(appended % blockRows * features, denseRow);
    appended++;
  }

  @Override
  public DesignMatrix build() {
    return this;
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    memory.checkOpen();
    blocks[row / blockRows].buffer().get(row % blockRows * features, values, 0, features);
    for (int j = 0; j < features; j++) {
      columns[j] = j;
    }
    return features;
  }

  @Override
  public void sweep(double[] w, BlockLoss loss, double[] g) {
    memory.checkOpen();
    weights.put(w, 0, features * outputs);
    for (int block = 0; block < blocks.length; block++) {
      int count = rowsIn(block);
      Blas.multiply(blocks[block], count, features, weights, outputs, scores);
      scores.get(slopes, 0, count * outputs);
      loss.apply(block * blockRows, count, slopes);
      scores.put(slopes, 0, count * outputs);
      Blas.multiplyTransposed(blocks[block], count, features, scores, outputs, block > 0, gradient);
    }
    gradient.get(g, 0, features * outputs);
  }

  @Override
  public void close() {}
}
