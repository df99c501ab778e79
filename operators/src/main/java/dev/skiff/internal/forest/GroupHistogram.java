package dev.skiff.internal.forest;

import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.tree.ColumnBins;
import java.util.Arrays;
import java.util.List;

/** The exact integer sums of one node's rows, in each bin of one group of columns. */
final class GroupHistogram {
  /** Where each column's bins begin, and where the last one's end. */
  private final int[] starts;

  /** A curvature and a slope for each bin. */
  private final long[] sums;

  GroupHistogram(int[] starts) {
    this.starts = starts;
    sums = new long[2 * starts[starts.length - 1]];
  }

  /** The {@code starts} of one group of these columns. */
  static int[] starts(List<ColumnBins> columns, int group) {
    int first = group * RowShard.GROUP;
    int[] starts = new int[Math.min(RowShard.GROUP, columns.size() - first) + 1];
    for (int j = 1; j < starts.length; j++) {
      starts[j] = starts[j - 1] + columns.get(first + j - 1).count();
    }
    return starts;
  }

  /** The packed sums of some rows. Each thread has its own. */
  static final class PackedBins {
    private static final int BINS = ColumnBins.MOST;
    private static final int LONGS_IN_CACHE_LINE = 8;

    private final long[] sums = new long[RowShard.GROUP * BINS];

    /** The rows in the sums, which may be no more than a shard has. */
    int count;

    /** What {@link #prefetch} has read, which keeps the compiler from dropping the reads. */
    long prefetched;

    /**
     * Brings an array into the cache. The processor foresees reads in order, but not those of a
     * node's scattered rows.
     */
    void prefetch(long[] values) {
      long any = 0;
      for (int i = 0; i < values.length; i += LONGS_IN_CACHE_LINE) {
        any |= values[i];
      }
      prefetched = any;
    }

    /** Adds the rows of one node. This loop takes most of the time of a tree. */
    void add(long[] bins, long[] slopes, NodeOrder order, int node) {
      long[] own = sums;
      count += order.size(node);
      char[] rows = order.rows;
      for (int i = order.start(node), end = order.end(node); i < end; i++) {
        int row = rows[i];
        long word = bins[row];
        long pair = slopes[row];
        own[(int) word & 0xFF] += pair;
        own[BINS + ((int) (word >>> 8) & 0xFF)] += pair;
        own[2 * BINS + ((int) (word >>> 16) & 0xFF)] += pair;
        own[3 * BINS + ((int) (word >>> 24) & 0xFF)] += pair;
        own[4 * BINS + ((int) (word >>> 32) & 0xFF)] += pair;
        own[5 * BINS + ((int) (word >>> 40) & 0xFF)] += pair;
        own[6 * BINS + ((int) (word >>> 48) & 0xFF)] += pair;
        own[7 * BINS + (int) (word >>> 56)] += pair;
      }
    }
  }

  /** Takes over packed sums, and clears them. Several threads may call it. */
  synchronized void absorb(PackedBins packed) {
    packed.count = 0;
    for (int j = 0; j + 1 < starts.length; j++) {
      for (int bin = starts[j], from = j * PackedBins.BINS; bin < starts[j + 1]; bin++, from++) {
        long pair = packed.sums[from];
        packed.sums[from] = 0;
        sums[2 * bin] += RowSlopes.curvature(pair);
        sums[2 * bin + 1] += RowSlopes.slope(pair);
      }
    }
    // A group that lacks some columns has added every row to their bin 0.
    for (int j = starts.length - 1; j < RowShard.GROUP; j++) {
      packed.sums[j * PackedBins.BINS] = 0;
    }
  }

  void clear() {
    Arrays.fill(sums, 0);
  }

  /** Takes a child's sums from these, which leaves those of the other child. */
  void subtract(GroupHistogram child) {
    for (int i = 0; i < sums.length; i++) {
      sums[i] -= child.sums[i];
    }
  }

  /**
   * Writes the sums of each cut's lesser side, for those of a node's columns that are in this
   * group.
   */
  void write(int group, TreeQuery.QueriedNode node, RowSlopes.OutputSlopes units, double[] into) {
    int at = node.histogramAt();
    for (CutSampling.ColumnCuts cuts : node.cuts()) {
      if (cuts.column() / RowShard.GROUP == group) {
        write(cuts, units, into, at);
      }
      at += 2 * cuts.ends().length;
    }
  }

  private void write(
      CutSampling.ColumnCuts cuts, RowSlopes.OutputSlopes units, double[] into, int at) {
    int first = starts[cuts.column() % RowShard.GROUP];
    int[] ends = cuts.ends();
    long h = 0;
    long g = 0;
    for (int cut = 0, bin = first; cut < cuts.fromLeft(); cut++) {
      for (; bin <= first + ends[cut]; bin++) {
        h += sums[2 * bin];
        g += sums[2 * bin + 1];
      }
      into[at + 2 * cut] = (double) h * units.curvatureUnit;
      into[at + 2 * cut + 1] = (double) g * units.slopeUnit;
    }
    h = 0;
    g = 0;
    for (int cut = ends.length - 1, bin = starts[cuts.column() % RowShard.GROUP + 1] - 1;
        cut >= cuts.fromLeft();
        cut--) {
      for (; bin > first + ends[cut]; bin--) {
        h += sums[2 * bin];
        g += sums[2 * bin + 1];
      }
      into[at + 2 * cut] = (double) h * units.curvatureUnit;
      into[at + 2 * cut + 1] = (double) g * units.slopeUnit;
    }
  }
}
