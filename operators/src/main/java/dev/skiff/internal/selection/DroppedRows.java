package dev.skiff.internal.selection;

import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Counts the rows with a label that a job drops, by class and by the column that they lack. The
 * counts of two sheets can be merged. They stay at the site, which sends only its findings.
 *
 * @param columns those that the job needs of every row
 * @param excluded the rows that the job's filter leaves out, which are not counted otherwise
 */
public record DroppedRows(List<String> columns, Map<String, ClassCounts> byClass, long excluded)
    implements Serializable {
  /** The rows of one class, those that are dropped, and how many lack each column. */
  record ClassCounts(long rows, long dropped, long[] lacking) implements Serializable {
    ClassCounts plus(ClassCounts other) {
      long[] both = new long[lacking.length];
      Arrays.setAll(both, j -> lacking[j] + other.lacking[j]);
      return new ClassCounts(rows + other.rows, dropped + other.dropped, both);
    }
  }

  /** Unless the label {@code hasClasses}, all the rows count as one class. */
  public static DroppedRows of(
      Sheet sheet, OutcomeColumns outcome, List<Column> needed, boolean hasClasses) {
    int[] rows = outcome.labelled(needed.isEmpty() ? new int[0] : sheet.cohort());
    Map<String, Integer> places = new HashMap<>(hasClasses ? Map.of() : Map.of("", 0));
    int[] classes =
        hasClasses
            ? Arrays.stream(rows).map(CellLookup.numbering(outcome.label(), places)::at).toArray()
            : new int[rows.length];
    long[] all = new long[places.size()];
    long[] dropped = new long[places.size()];
    long[][] lacking = new long[places.size()][needed.size()];
    BitSet incomplete = new BitSet();
    for (int j = 0; j < needed.size(); j++) {
      int scanned = outcome.mayBeLacked(needed.get(j)) ? rows.length : 0;
      for (int i = 0; i < scanned; i++) {
        if (outcome.lacks(needed.get(j), rows[i])) {
          lacking[classes[i]][j]++;
          incomplete.set(i);
        }
      }
    }
    Arrays.stream(classes).forEach(place -> all[place]++);
    incomplete.stream().forEach(i -> dropped[classes[i]]++);
    Map<String, ClassCounts> byClass = new HashMap<>();
    places.forEach(
        (key, place) ->
            byClass.put(key, new ClassCounts(all[place], dropped[place], lacking[place])));
    return new DroppedRows(needed.stream().map(Column::name).toList(), byClass, sheet.excluded());
  }

  public DroppedRows merge(DroppedRows other) {
    Map<String, ClassCounts> both = new HashMap<>(byClass);
    other.byClass.forEach((key, counts) -> both.merge(key, counts, ClassCounts::plus));
    return new DroppedRows(columns, both, excluded + other.excluded);
  }

  public RowFindings findings(boolean hasClasses, boolean fractionalWeights) {
    return new RowFindings(
        fractionalWeights,
        named(j -> hasClasses && byClass.values().stream().anyMatch(counts -> depletes(j, counts))),
        named(
            j ->
                byClass.values().stream().anyMatch(counts -> counts.rows > 0)
                    && byClass.values().stream()
                        .allMatch(counts -> counts.lacking[j] == counts.rows)),
        excluded);
  }

  /** If no column alone takes most of the class, those that take the most are blamed. */
  private static boolean depletes(int column, ClassCounts counts) {
    long lacking = counts.lacking[column];
    return 2 * counts.dropped > counts.rows
        && (2 * lacking > counts.rows || lacking == Arrays.stream(counts.lacking).max().orElse(0));
  }

  private List<String> named(IntPredicate test) {
    return IntStream.range(0, columns.size()).filter(test).mapToObj(columns::get).toList();
  }

  /** The counts of a site whose sheet another site reports on. */
  static final DroppedRows NONE = new DroppedRows(List.of(), Map.of(), 0);
}
