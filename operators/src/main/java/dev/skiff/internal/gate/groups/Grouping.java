package dev.skiff.internal.gate.groups;

import dev.skiff.internal.policy.Policy;
import java.util.Comparator;
import java.util.List;

/**
 * One way in which a column divides some rows, so that a job can learn a sum over each group.
 *
 * @param column its name, or for LIBSVM rows "index N"
 * @param place its place in the file
 * @param groups each group's rows, as rising places in the list that was analysed
 */
record Grouping(String column, int place, GroupingKind kind, List<int[]> groups) {
  /**
   * Of two groupings that conflict, the later in this order stays usable. Labels mostly come last
   * in a file.
   */
  static final Comparator<Grouping> PRECEDENCE =
      Comparator.<Grouping, Boolean>comparing(grouping -> grouping.kind().always())
          .thenComparingInt(Grouping::place);

  /** What the groups are, and so which jobs can use them. */
  enum GroupingKind {
    /** A category's levels, with its missing values as one more. */
    LEVELS,
    /**
     * The rows where a number differs from its usual value, or those where it is present at all.
     */
    UNUSUAL,
    /** The rows of each value of a number, for a job that takes them as levels or classes. */
    VALUES,
    /** The rows without a value, which a job drops if the column is its label. */
    MISSING;

    /** Whether every job that uses the column can sum over these groups. */
    boolean always() {
      return this == LEVELS || this == UNUSUAL;
    }
  }

  boolean passes(Policy policy) {
    return groups.stream().noneMatch(group -> policy.isSmall(group.length));
  }
}
