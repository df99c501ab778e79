package dev.skiff.internal.coordinator.smallcounts;

import dev.skiff.internal.plan.SmallCounts;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The cells to hide in a table of counts by level and group, whose groups' sizes are shown and are
 * not small.
 *
 * <p>They are all the cells of some levels in some groups. In each of those groups, the hidden
 * cells together are large. So are those of each of those levels, unless the levels' totals are
 * hidden too. Subtraction then leaves every hidden cell a range at least as wide as the least count
 * that may be shown.
 */
public final class HiddenCells {
  private final double[][] counts;
  private final SmallCounts rule;
  private final Set<Integer> levels = new TreeSet<>();
  private final Set<Integer> groups = new TreeSet<>();
  private final boolean totalsHidden;

  /**
   * Chooses the cells.
   *
   * @param counts by group and then by level
   * @param withTotals whether the table shows each level's total over the groups
   */
  public HiddenCells(double[][] counts, boolean withTotals, SmallCounts rule) {
    this.counts = counts;
    this.rule = rule;
    for (int group = 0; group < counts.length; group++) {
      for (int level = 0; level < counts[group].length; level++) {
        if (rule.isSmall(counts[group][level])) {
          levels.add(level);
          groups.add(group);
        }
      }
    }
    totalsHidden = !withTotals || levels.stream().anyMatch(level -> rule.isSmall(total(level)));
    if (withTotals && totalsHidden && counts.length > 1) {
      // A table of the same column with no groups must not show a total that this one hides, or the
      // reverse.
      double[] totals = IntStream.range(0, counts[0].length).mapToDouble(this::total).toArray();
      levels.addAll(new HiddenCells(new double[][] {totals}, true, rule).levels);
    }
    boolean grown = true;
    while (grown) {
      grown = addLevel() || (!totalsHidden && addGroup());
    }
  }

  private double total(int level) {
    return Arrays.stream(counts).mapToDouble(group -> group[level]).sum();
  }

  private boolean addLevel() {
    for (int group : groups) {
      if (levels.stream().mapToDouble(level -> counts[group][level]).sum() < rule.least()) {
        return addSmallest(
            levels, counts[group].length, level -> counts[group][level] > 0, this::total);
      }
    }
    return false;
  }

  private boolean addGroup() {
    for (int level : levels) {
      if (groups.stream().mapToDouble(group -> counts[group][level]).sum() < rule.least()) {
        return addSmallest(
            groups,
            counts.length,
            group -> counts[group][level] > 0,
            group -> Arrays.stream(counts[group]).sum());
      }
    }
    return false;
  }

  private static boolean addSmallest(
      Set<Integer> chosen, int count, IntPredicate helps, IntToDoubleFunction size) {
    return chosen.add(
        IntStream.range(0, count)
            .filter(helps.and(place -> !chosen.contains(place)))
            .boxed()
            .min(Comparator.comparingDouble(size::applyAsDouble))
            .orElseThrow());
  }

  public boolean hides(int group, int level) {
    return groups.contains(group) && levels.contains(level);
  }

  public boolean hidesTotal(int level) {
    return totalsHidden && levels.contains(level);
  }
}
