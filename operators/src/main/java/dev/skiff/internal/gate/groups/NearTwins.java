package dev.skiff.internal.gate.groups;

import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds groups of different columns that differ by only a row or two, so that the difference of
 * their sums would be that of a small group. Two jobs could each use one of them. So one of each
 * pair is always refused, and which one depends on the data alone.
 */
final class NearTwins {

  private NearTwins() {}

  /** The groupings that must be refused, each with the column that it is too like. */
  static Map<Grouping, String> among(List<Grouping> usable, int rows, Policy policy) {
    List<int[]> sets = new ArrayList<>();
    List<Grouping> owners = new ArrayList<>();
    for (Grouping grouping : usable) {
      for (int[] group : grouping.groups()) {
        // The sum over all rows is known, so a group tells as much as the rest does.
        for (int[] set :
            2L * (group.length + policy.minGroup()) > rows
                ? List.of(group, complement(group, rows))
                : List.of(group)) {
          if (set.length >= policy.minGroup() && 2L * (set.length - policy.minGroup()) <= rows) {
            sets.add(set);
            owners.add(grouping);
          }
        }
      }
    }
    Memberships memberships = new Memberships(sets, rows);
    Map<Grouping, String> refused = new HashMap<>();
    for (int one = 0; one < sets.size(); one++) {
      int[] set = sets.get(one);
      Grouping owner = owners.get(one);
      // A near twin lacks fewer than min-group of the set's rows, so it has one of the first so
      // many.
      Arrays.stream(set, 0, policy.minGroup())
          .flatMap(memberships::of)
          .distinct()
          .filter(
              other ->
                  owners.get(other).place() != owner.place()
                      && Grouping.PRECEDENCE.compare(owner, owners.get(other)) < 0)
          .filter(other -> policy.isSmall(difference(set, sets.get(other), policy.minGroup())))
          .findFirst()
          .ifPresent(other -> refused.putIfAbsent(owner, owners.get(other).column()));
    }
    return refused;
  }

  private static int[] complement(int[] group, int rows) {
    BitSet members = SiteGroups.asSet(group);
    members.flip(0, rows);
    return members.stream().toArray();
  }

  /** How many rows are in just one of two rising lists, counted no further than the limit. */
  private static int difference(int[] a, int[] b, int limit) {
    int differing = 0;
    for (int i = 0, j = 0; (i < a.length || j < b.length) && differing < limit; ) {
      int order = i == a.length ? 1 : j == b.length ? -1 : Integer.compare(a[i], b[j]);
      differing += order == 0 ? 0 : 1;
      i += order <= 0 ? 1 : 0;
      j += order >= 0 ? 1 : 0;
    }
    return differing;
  }
}
