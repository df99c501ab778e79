package dev.skiff.internal.forest;

import dev.skiff.internal.tree.ColumnBins;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The arrays that the histograms of one site use again and again, so that the garbage collector has
 * little to do.
 */
final class HistogramSpace {
  private final int[][] groupStarts;
  private final Deque<GroupHistogram[]> unused = new ArrayDeque<>();

  /** Each lane's packed sums, which are 0 between uses. */
  private final Map<Integer, List<GroupHistogram.PackedBins>> byLane = new HashMap<>();

  HistogramSpace(List<ColumnBins> columns) {
    groupStarts =
        IntStream.range(0, RowShard.groupCount(columns.size()))
            .mapToObj(group -> GroupHistogram.starts(columns, group))
            .toArray(int[][]::new);
  }

  int groupCount() {
    return groupStarts.length;
  }

  GroupHistogram newHistogram(int group) {
    return new GroupHistogram(groupStarts[group]);
  }

  /** An empty histogram for each group. */
  GroupHistogram[] take() {
    GroupHistogram[] histograms = unused.poll();
    if (histograms == null) {
      return IntStream.range(0, groupCount())
          .mapToObj(this::newHistogram)
          .toArray(GroupHistogram[]::new);
    }
    Arrays.stream(histograms).forEach(GroupHistogram::clear);
    return histograms;
  }

  void giveBack(GroupHistogram[] histograms) {
    unused.push(histograms);
  }

  /** At least so many packed sums for one lane. Any thread may ask. */
  synchronized List<GroupHistogram.PackedBins> packed(int lane, int count) {
    List<GroupHistogram.PackedBins> own = byLane.computeIfAbsent(lane, added -> new ArrayList<>());
    while (own.size() < count) {
      own.add(new GroupHistogram.PackedBins());
    }
    return own;
  }
}
