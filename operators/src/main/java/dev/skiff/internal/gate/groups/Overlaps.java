package dev.skiff.internal.gate.groups;

import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.table.Column;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;

/**
 * Finds the small overlaps of a job's groups that would show a row's values.
 *
 * <p>A gradient sums the product of the label, the weight and a term. If just a few rows are in one
 * group of each, and one of them is a number, the sum is those rows' numbers.
 *
 * <p>Jobs that need different columns drop different rows. Adding and subtracting them gives the
 * sums over the rows that lack exactly the same columns. There, any column's small group shows its
 * rows too, because a job also sums the products of two columns.
 */
public final class Overlaps {

  /** Where a term has a small overlap. If it has one in both sets of rows, the kept ones count. */
  public enum SmallOverlap {
    NONE,
    IN_KEPT_ROWS,
    IN_DROPPED_ROWS
  }

  private final Policy policy;
  private final SiteGroups.ColumnUse use;

  private final int[] rows;

  /** The kept rows and the dropped ones, each crossed with every subset of the outcomes. */
  private final List<Cells> kept = new ArrayList<>();

  private final List<Cells> dropped = new ArrayList<>();
  private final BitSet lackedByFewRows = new BitSet();

  /**
   * Analyses these rows, which rise.
   *
   * @param outcomes the label, and any weights
   * @param lacked for a row, which of the columns that the job needs it lacks
   */
  public Overlaps(
      Policy policy,
      SiteGroups.ColumnUse use,
      List<Column> outcomes,
      int[] rows,
      IntFunction<BitSet> lacked) {
    this.policy = policy;
    this.use = use;
    this.rows = rows;
    Map<BitSet, Integer> patterns = new HashMap<>();
    int[] keptCells = new int[rows.length];
    int[] droppedCells = new int[rows.length];
    for (int i = 0; i < rows.length; i++) {
      BitSet pattern = lacked.apply(rows[i]);
      keptCells[i] = pattern.isEmpty() ? 0 : Cells.NONE;
      droppedCells[i] =
          pattern.isEmpty()
              ? Cells.NONE
              : patterns.computeIfAbsent(pattern, added -> patterns.size());
    }
    kept.add(new Cells(keptCells, 1, false, 0));
    if (!patterns.isEmpty()) {
      dropped.add(new Cells(droppedCells, patterns.size(), false, 0));
      int[] sizes = dropped.get(0).sizes();
      patterns.entrySet().stream()
          .filter(pattern -> policy.isSmall(sizes[pattern.getValue()]))
          .forEach(pattern -> lackedByFewRows.or(pattern.getKey()));
    }
    for (Column outcome : outcomes) {
      Cells own = cells(outcome);
      kept.addAll(kept.stream().map(own::cross).toList());
      dropped.addAll(dropped.stream().map(own::cross).toList());
    }
  }

  private Cells cells(Column column) {
    return use.asLevels().contains(column.key())
        ? Cells.ofLevels(column, rows)
        : Cells.ofNumbers(column, rows);
  }

  /** The needed columns in any combination that just a few rows lack. */
  public BitSet lackedByFewRows() {
    return lackedByFewRows;
  }

  /** Which rows show a value in a term. With no column, the term is the intercept. */
  public SmallOverlap in(List<Column> term) {
    Optional<Cells> own = term.stream().map(this::cells).reduce(Cells::cross);
    UnaryOperator<Cells> crossed = base -> own.map(base::cross).orElse(base);
    if (kept.stream().map(crossed).filter(Cells::numeric).anyMatch(this::hasSmallCell)) {
      return SmallOverlap.IN_KEPT_ROWS;
    }
    return dropped.stream()
            .map(crossed)
            .filter(cells -> cells.numeric() || cells.columns() <= Math.max(1, term.size()))
            .anyMatch(this::hasSmallCell)
        ? SmallOverlap.IN_DROPPED_ROWS
        : SmallOverlap.NONE;
  }

  private boolean hasSmallCell(Cells cells) {
    return Arrays.stream(cells.sizes()).anyMatch(policy::isSmall);
  }
}
