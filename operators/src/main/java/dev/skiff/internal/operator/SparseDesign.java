package dev.skiff.internal.operator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Compressed rows, in blocks that stay in cache for their second product. */
final class SparseDesign implements DesignMatrix, DesignMatrix.RowAppender {
  /** A block numbers its rows with one byte. */
  private static final int BLOCK_ROWS = 256;

  /** The scores of more patterns of a {@link FactoredDesign} would not stay in cache. */
  private static final int MAX_PATTERNS = 1 << 17;

  /** More weights than this do not stay in the first-level cache. */
  private static final int CACHED_WEIGHTS = 1 << 13;

  // Factoring pays only when rows have several quads, and each distinct quad serves several rows.
  private static final long MIN_QUADS_PER_ROW = 2;
  private static final int MIN_USES_PER_PATTERN = 3;

  private final int rows;
  private final int features;
  private final int outputs;
  private final List<SparseBlock> blocks = new ArrayList<>();
  private final double[] slopes;
  private final double[] oneOutput = new double[BLOCK_ROWS];
  private final int[] openStarts = new int[BLOCK_ROWS + 1];
  private int[] openOffsets = new int[0];
  private double[] openValues = new double[0];
  private int appended;
  private int longestRow;

  SparseDesign(int rows, int features, int outputs) {
    this.rows = rows;
    this.features = features;
    this.outputs = outputs;
    slopes = new double[Math.min(rows, BLOCK_ROWS) * outputs];
  }

  @Override
  public void append(int[] columns, double[] values, int count) {
    int rowInBlock = appended++ % BLOCK_ROWS;
    longestRow = Math.max(longestRow, count);
    int start = openStarts[rowInBlock];
    int padded = (count + 3) / 4 * 4;
    if (start + padded > openOffsets.length) {
      openOffsets = Arrays.copyOf(openOffsets, 2 * (start + padded));
      openValues = Arrays.copyOf(openValues, openOffsets.length);
    }
    for (int i = 0; i < padded; i++) {
      openOffsets[start + i] = (i < count ? columns[i] : features + i - count) * outputs;
      openValues[start + i] = i < count ? values[i] : 1;
    }
    openStarts[rowInBlock + 1] = start + padded;
    if (rowInBlock + 1 == BLOCK_ROWS || appended == rows) {
      closeBlock(rowInBlock + 1);
    }
  }

  private void closeBlock(int count) {
    SparseBlock block = SparseBlock.of(count, openStarts, openOffsets, openValues);
    blocks.add((long) features * outputs > CACHED_WEIGHTS ? block.byFeature() : block);
  }

  @Override
  public DesignMatrix build() {
    openOffsets = new int[0];
    openValues = new double[0];
    long quads = blocks.stream().mapToLong(block -> block.quadRows().length).sum();
    if (quads < MIN_QUADS_PER_ROW * rows
        || blocks.stream().anyMatch(block -> block.values().length > 0)) {
      return this;
    }
    int maxPatterns = (int) Math.min(quads / MIN_USES_PER_PATTERN, MAX_PATTERNS / outputs);
    DesignMatrix factored =
        FactoredDesign.of(this, rows, longestRow, features, outputs, maxPatterns);
    return factored == null ? this : factored;
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    SparseBlock block = blocks.get(row / BLOCK_ROWS);
    int count = 0;
    for (int i = block.starts()[row % BLOCK_ROWS]; i < block.starts()[row % BLOCK_ROWS + 1]; i++) {
      int at = block.position(i);
      int column = outputs == 1 ? block.offsets()[at] : block.offsets()[at] / outputs;
      if (column < features) {
        columns[count] = column;
        values[count++] = block.values().length == 0 ? 1 : block.values()[at];
      }
    }
    return count;
  }

  @Override
  public void sweep(double[] weights, BlockLoss loss, double[] gradient) {
    Arrays.fill(gradient, 0);
    for (int b = 0; b < blocks.size(); b++) {
      SparseBlock block = blocks.get(b);
      multiply(block, weights, slopes, 0);
      loss.apply(b * BLOCK_ROWS, block.rows(), slopes);
      addTransposed(block, slopes, 0, gradient);
    }
  }

  /** S = XW. */
  void multiply(double[] weights, double[] scores) {
    for (int b = 0; b < blocks.size(); b++) {
      multiply(blocks.get(b), weights, scores, b * BLOCK_ROWS * outputs);
    }
  }

  private void multiply(SparseBlock block, double[] weights, double[] scores, int from) {
    int count = block.rows();
    for (int c = 0; c < outputs; c++) {
      Arrays.fill(oneOutput, 0);
      block.multiply(weights, c, oneOutput);
      Strided.copy(oneOutput, 0, 1, scores, from + c, outputs, count);
    }
  }

  /** G = XᵀS. */
  void multiplyTransposed(double[] scores, double[] gradient) {
    Arrays.fill(gradient, 0);
    for (int b = 0; b < blocks.size(); b++) {
      addTransposed(blocks.get(b), scores, b * BLOCK_ROWS * outputs, gradient);
    }
  }

  private void addTransposed(SparseBlock block, double[] scores, int from, double[] gradient) {
    int count = block.rows();
    for (int c = 0; c < outputs; c++) {
      Strided.copy(scores, from + c, outputs, oneOutput, 0, 1, count);
      block.addTransposed(oneOutput, c, gradient);
    }
  }

  @Override
  public void close() {
    blocks.clear();
  }
}
