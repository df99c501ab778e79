package dev.skiff.internal.table;

import dev.skiff.internal.data.RowFormat;
import java.util.List;

/**
 * The rows of a LIBSVM file, with their non-zero entries in order of index.
 *
 * @param zeroBased whether index 0 occurs
 * @param width the highest index
 */
public record SparseRows(
    Origin origin, Column label, List<EntryBlock> blocks, boolean zeroBased, int width)
    implements Sheet {
  /** Rows are stored in blocks, so that no array has to grow with the file. */
  static final int BLOCK_ROWS = 256;

  /** Row r of a block has the entries from starts[r] to starts[r + 1] - 1. */
  record EntryBlock(int[] starts, int[] indices, NumberChunk values) {}

  @Override
  public RowFormat format() {
    return RowFormat.LIBSVM;
  }

  @Override
  public List<Column> columns() {
    return List.of();
  }

  /** An empty store, because LIBSVM rows are never released. */
  @Override
  public CellStore store() {
    return new CellStore();
  }

  /** The most entries that any row has. */
  public int longestRow() {
    int longest = 0;
    for (EntryBlock block : blocks) {
      for (int r = 1; r < block.starts.length; r++) {
        longest = Math.max(longest, block.starts[r] - block.starts[r - 1]);
      }
    }
    return longest;
  }

  /** Copies out a row's entries, and returns how many there are. */
  public int entries(int row, int[] indices, double[] values) {
    EntryBlock block = blocks.get(row / BLOCK_ROWS);
    int rowInBlock = row % BLOCK_ROWS;
    int start = block.starts[rowInBlock];
    int count = block.starts[rowInBlock + 1] - start;
    for (int i = 0; i < count; i++) {
      indices[i] = block.indices[start + i];
      values[i] = block.values.get(start + i);
    }
    return count;
  }
}
