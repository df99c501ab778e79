package dev.skiff.internal.table;

import static dev.skiff.internal.table.SparseRows.BLOCK_ROWS;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Collects the entries of sparse rows, row by row. */
public final class SparseRowsBuilder {
  private static final int FIRST_CAPACITY = 1024;

  private final List<SparseRows.EntryBlock> blocks = new ArrayList<>();
  private final int[] starts = new int[BLOCK_ROWS + 1];
  private int[] indices = new int[FIRST_CAPACITY];
  private double[] values = new double[FIRST_CAPACITY];
  private int blockRows;
  private int entries;

  /** Adds an entry to the current row, in any order. A zero is left out. */
  public void add(int index, double value) {
    if (value != 0) {
      if (entries == indices.length) {
        indices = Arrays.copyOf(indices, 2 * entries);
        values = Arrays.copyOf(values, 2 * entries);
      }
      indices[entries] = index;
      values[entries++] = value;
    }
  }

  /** Ends the current row, and returns an index that occurs twice in it, or else -1. */
  public int endRow() {
    int start = starts[blockRows];
    int repeated = -1;
    for (int i = start + 1; i < entries; i++) {
      if (indices[i] <= indices[i - 1]) {
        repeated = sortRow(start);
        break;
      }
    }
    starts[++blockRows] = entries;
    if (blockRows == BLOCK_ROWS) {
      closeBlock();
    }
    return repeated;
  }

  private int sortRow(int start) {
    long[] order = new long[entries - start];
    Arrays.setAll(order, i -> (long) indices[start + i] << 32 | i);
    Arrays.sort(order);
    double[] unsorted = Arrays.copyOfRange(values, start, entries);
    for (int i = 0; i < order.length; i++) {
      indices[start + i] = (int) (order[i] >> 32);
      values[start + i] = unsorted[(int) order[i]];
      if (i > 0 && indices[start + i] == indices[start + i - 1]) {
        return indices[start + i];
      }
    }
    return -1;
  }

  private void closeBlock() {
    blocks.add(
        new SparseRows.EntryBlock(
            Arrays.copyOf(starts, blockRows + 1),
            Arrays.copyOf(indices, entries),
            NumberChunk.of(values, entries, new int[entries])));
    blockRows = 0;
    entries = 0;
  }

  /** The rows, whose labels are the one column of the table. */
  public SparseRows build(Table labels, boolean zeroBased, int width) {
    closeBlock();
    return new SparseRows(labels.origin(), labels.columns().get(0), blocks, zeroBased, width);
  }
}
