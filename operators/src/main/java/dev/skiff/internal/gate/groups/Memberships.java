package dev.skiff.internal.gate.groups;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** For each row, the groups that it is in. Groups and rows are numbered from 0. */
final class Memberships {
  private final int[] starts;
  private final int[] groups;

  Memberships(List<int[]> members, int rows) {
    starts = new int[rows + 1];
    members.forEach(group -> Arrays.stream(group).forEach(row -> starts[row + 1]++));
    Arrays.parallelPrefix(starts, Math::addExact);
    groups = new int[starts[rows]];
    int[] next = starts.clone();
    for (int group = 0; group < members.size(); group++) {
      for (int row : members.get(group)) {
        groups[next[row]++] = group;
      }
    }
  }

  IntStream of(int row) {
    return Arrays.stream(groups, starts[row], starts[row + 1]);
  }

  /** Adds an amount to the count of each of the row's groups. */
  void addTo(int[] counts, int row, int amount) {
    for (int at = starts[row]; at < starts[row + 1]; at++) {
      counts[groups[at]] += amount;
    }
  }

  boolean anyMatch(int row, IntPredicate test) {
    for (int at = starts[row]; at < starts[row + 1]; at++) {
      if (test.test(groups[at])) {
        return true;
      }
    }
    return false;
  }
}
