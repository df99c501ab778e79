package dev.skiff.internal.read;

import dev.skiff.internal.data.RowFormat;
import java.util.List;

/** The rows of a LIBSVM file, with their non-zero entries in order of index. */
public final class SparseRows implements Sheet {
  static final int BLOCK_BITS = 8;

  /** Row r of a block has the entries from starts[r] to starts[r + 1] - 1. */
  record RowBlock(int[] starts, int[] indices, NumberChunk values) {}

  private final Origin origin;
  private final Column label;
  private final List<RowBlock> blocks;
  private final boolean zeroBased;
  private final int highest;

  SparseRows(Origin origin, Column label, List<RowBlock> blocks, boolean zeroBased, int highest) {
    this.origin = origin;
    this.label = label;
    this.blocks = blocks;
    this.zeroBased = zeroBased;
    this.highest = highest;
  }

  @Override
  public Origin origin() {
    return origin;
  }

  @Override
  public RowFormat format() {
    return RowFormat.LIBSVM;
  }

  @Override
  public int width() {
    return highest;
  }

  public Column label() {
    return label;
  }

  /** Whether index 0 occurs. */
  public boolean zeroBased() {
    return zeroBased;
  }

  /** The most entries that any row has. */
  public int longestRow() {
    int longest = 0;
    for (RowBlock block : blocks) {
      for (int r = 1; r < block.starts.length; r++) {
        longest = Math.max(longest, block.starts[r] - block.starts[r - 1]);
      }
    }
    return longest;
  }

  /** Copies out a row's entries, and returns how many there are. */
  public int entries(int row, int[] indices, double[] values) {
    RowBlock block = blocks.get(row >> BLOCK_BITS);
    int place = row & ((1 << BLOCK_BITS) - 1);
    int start = block.starts[place];
    int count = block.starts[place + 1] - start;
    for (int i = 0; i < count; i++) {
      indices[i] = block.indices[start + i];
      values[i] = block.values.get(start + i);
    }
    return count;
  }
}
