package dev.skiff.internal.groups;

import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Table;
import java.util.Arrays;
import java.util.BitSet;

/**
 * A job sums each feature within each class, and a numeric label within each level. If only a few
 * of such a group's rows have an unusual number, then the sum shows their numbers.
 */
record Overlaps(Table table, int[] rows, Policy policy) {
  /** Whether some group of the second, or the rest, has a few of the first's unusual numbers. */
  boolean showsAValue(Grouping numbers, Grouping divider) {
    if (numbers.kind() != Grouping.GroupingKind.UNUSUAL) {
      return false;
    }
    Column column = table.columns().get(numbers.place());
    for (int[] unusual : numbers.groups()) {
      // If they are all one number, the sum is only a count.
      if (Arrays.stream(unusual)
              .mapToDouble(i -> column.number(rows[i]))
              .distinct()
              .limit(2)
              .count()
          < 2) {
        continue;
      }
      BitSet members = new BitSet(rows.length);
      Arrays.stream(unusual).forEach(members::set);
      for (int[] group : divider.groups()) {
        long shared = Arrays.stream(group).filter(members::get).count();
        if (policy.isSmall(shared) || policy.isSmall(unusual.length - shared)) {
          return true;
        }
      }
    }
    return false;
  }
}
