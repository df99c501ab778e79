package dev.skiff.internal.forest;

import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import java.util.Arrays;
import java.util.List;

/** A shard's rows in an order in which those of each node of one tree are neighbours. */
final class NodeOrder {
  final char[] rows;

  // The range of each node's rows.
  private int[] starts = {0};
  private int[] ends;

  private int nodesSplit;
  private int nodeCount = 1;

  /** The order for a tree that is only a root. */
  NodeOrder(int count) {
    rows = new char[count];
    for (int row = 0; row < count; row++) {
      rows[row] = (char) row;
    }
    ends = new int[] {count};
  }

  int start(int node) {
    return starts[node];
  }

  int end(int node) {
    return ends[node];
  }

  int size(int node) {
    return ends[node] - starts[node];
  }

  /** Takes those of a tree's splits that it has not taken yet. */
  void advance(RowShard shard, List<Split> splits) {
    starts = Arrays.copyOf(starts, Tree.nodeCount(splits));
    ends = Arrays.copyOf(ends, starts.length);
    char[] spare = {};
    for (; nodesSplit < splits.size(); nodesSplit++) {
      Split split = splits.get(nodesSplit);
      if (!split.isNone()) {
        spare = spare.length < size(nodesSplit) ? new char[size(nodesSplit)] : spare;
        int middle = partition(shard, split, starts[nodesSplit], ends[nodesSplit], spare);
        starts[nodeCount] = starts[nodesSplit];
        ends[nodeCount++] = middle;
        starts[nodeCount] = middle;
        ends[nodeCount++] = ends[nodesSplit];
      }
    }
  }

  /**
   * Moves the rows that go left to the start of a range, and returns their end. Each side keeps its
   * order, and no branch depends on a row.
   */
  private int partition(RowShard shard, Split split, int from, int to, char[] spare) {
    long[] bins = shard.bins[split.column() / RowShard.GROUP];
    int shift = RowShard.shift(split.column());
    int left = from;
    for (int i = from; i < to; i++) {
      char row = rows[i];
      rows[left] = row;
      spare[i - left] = row;
      left += split.toLeft((int) (bins[row] >>> shift) & 0xFF);
    }
    System.arraycopy(spare, 0, rows, left, to - left);
    return left;
  }
}
