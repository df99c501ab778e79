package dev.skiff.internal.read;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.Spelling;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Finds a row of totals, which a spreadsheet adds and which is not data. */
public final class Totals {
  private static final Set<String> MARKS =
      Set.of("total", "totals", "total:", "grand total", "sum", "summe", "gesamt", "totale");

  /** In fewer rows, one is too often the sum of the others by chance. */
  private static final int FEWEST_ROWS = 5;

  /**
   * A total that is shown with fewer digits than its terms differs from their sum by up to this
   * share.
   */
  private static final double ROUNDING = 1e-4;

  /** A total of several rows is this many times the largest of them, at least. */
  private static final double LEAST_MULTIPLE = 1.5;

  private Totals() {}

  /** Refuses a last row whose first cell calls it a total. */
  static void refuseMarkedRow(Table table) {
    int last = table.rows() - 1;
    Column column =
        table.columns().stream()
            .filter(candidate -> !candidate.isMissing(last))
            .findFirst()
            .orElse(null);
    if (column != null
        && last > 1
        && MARKS.contains(Spelling.key(column.text(last)))
        && column.words().all().get(column.code(last) - 1).count() == 1) {
      throw table.fault(column, last, "marks a row of totals, which is not data; remove it");
    }
  }

  /** Refuses a first or last row of these, whose numbers are the sums of all the other rows'. */
  public static void refuseSums(Table table, int[] rows) {
    if (table.rows() < FEWEST_ROWS) {
      return;
    }
    int[] all = rows.length == table.rows() ? rows : IntStream.range(0, table.rows()).toArray();
    List<Column> numeric =
        table.columns().stream()
            .filter(column -> column.wordCount() == 0 && column.numberCount() >= FEWEST_ROWS)
            .toList();
    for (int row : new int[] {rows[rows.length - 1], rows[0]}) {
      List<String> sums =
          numeric.stream().filter(column -> isSum(column, row, all)).map(Column::name).toList();
      boolean unlikeTheOthers =
          table.columns().stream()
              .anyMatch(
                  column ->
                      column.isMissing(row)
                          || (column.wordCount() > 0
                              && MARKS.contains(Spelling.key(column.text(row)))));
      if (sums.size() > 1 || (sums.size() == 1 && unlikeTheOthers)) {
        throw new BadInputException(
            "%s, line %d: it holds the sum of the other rows in %s, so it is a row of totals and not data; remove it"
                .formatted(
                    table.origin().name(), table.origin().lines()[row], Spelling.quote(sums)));
      }
    }
  }

  private static boolean isSum(Column column, int row, int[] all) {
    double value = column.number(row);
    Moments moments = column.moments(all);
    return Math.abs(moments.mean() * (double) moments.count() - 2 * value)
            < ROUNDING * Math.abs(value)
        && Arrays.stream(all)
            .noneMatch(
                other ->
                    other != row
                        && LEAST_MULTIPLE * Math.abs(column.number(other)) > Math.abs(value));
  }
}
