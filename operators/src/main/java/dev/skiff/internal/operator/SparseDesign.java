package dev.skiff.internal.operator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Compressed rows, in blocks that stay in cache for their second product. */
final class SparseDesign implements DesignMatrix, DesignMatrix.RowAppender {
  /** As many as a byte can name. */
  private static final int BLOCK_ROWS = 256;

  /** Past this, the scores of the runs of a {@loss FactoredDesign} would not stay in cache. */
  private static final int MOST_RUNS = 1 << 17;

  /** More weights than this do not stay in the first-level cache. */
  private static final int WIDE = 1 << 13;

  private final int rows;
  private final int features;
  private final int outputs;
  private final List<SparseBlock> blocks = new ArrayList<>();
  private final double[] slopes;
  private final double[] lane = new double[BLOCK_ROWS];
  private final int[] openStarts = new int[BLOCK_ROWS + 1];
  private int[] openRuns = new int[0];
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
    int place = appended++ % BLOCK_ROWS;
    longestRow = Math.max(longestRow, count);
    int start = openStarts[place];
    int padded = (count + 3) / 4 * 4;
    if (start + padded > openRuns.length) {
      openRuns = Arrays.copyOf(openRuns, 2 * (start + padded));
      openValues = Arrays.copyOf(openValues, openRuns.length);
    }
    for (int i = 0; i < padded; i++) {
      openRuns[start + i] = (i < count ? columns[i] : features + i - count) * outputs;
      openValues[start + i] = i < count ? values[i] : 1;
    }
    openStarts[place + 1] = start + padded;
    if (place + 1 == BLOCK_ROWS || appended == rows) {
      closeBlock(place + 1);
    }
  }

  private void closeBlock(int count) {
    SparseBlock block = SparseBlock.of(count, openStarts, openRuns, openValues);
    blocks.add((long) features * outputs > WIDE ? block.byFeature() : block);
  }

  @Override
  public DesignMatrix build() {
    openRuns = new int[0];
    openValues = new double[0];
    long quads = blocks.stream().mapToLong(block -> block.quadRows().length).sum();
    // Factors pay when rows have several quads, and each distinct one serves several rows.
    if (quads < 2L * rows || blocks.stream().anyMatch(block -> block.values().length > 0)) {
      return this;
    }
    int mostRuns = (int) Math.min(quads / 3, MOST_RUNS / outputs);
    DesignMatrix factored = FactoredDesign.of(this, rows, longestRow, features, outputs, mostRuns);
    return factored == null ? this : factored;
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    SparseBlock block = blocks.get(row / BLOCK_ROWS);
    int count = 0;
    for (int i = block.starts()[row % BLOCK_ROWS]; i < block.starts()[row % BLOCK_ROWS + 1]; i++) {
      int at = block.place(i);
      int column = outputs == 1 ? block.runs()[at] : block.runs()[at] / outputs;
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
      Arrays.fill(lane, 0);
      block.multiply(weights, c, lane);
      Strided.copy(lane, 0, 1, scores, from + c, outputs, count);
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
      Strided.copy(scores, from + c, outputs, lane, 0, 1, count);
      block.addTransposed(lane, c, gradient);
    }
  }

  @Override
  public void close() {
    blocks.clear();
  }
}
