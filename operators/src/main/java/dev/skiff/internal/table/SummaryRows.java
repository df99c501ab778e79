package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.Spelling;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Finds a row of totals or means, or a footnote, which a spreadsheet adds and which is not data.
 */
public final class SummaryRows {
  private static final Set<String> MARKS =
      Set.of(
          "total",
          "totals",
          "total:",
          "grand total",
          "sum",
          "summe",
          "gesamt",
          "totale",
          "mean",
          "mean:",
          "average",
          "median",
          "mittelwert",
          "durchschnitt",
          "moyenne");

  /** In fewer rows, one is too often the sum of the others by chance. */
  private static final int FEWEST_ROWS = 5;

  /**
   * A total that is shown with fewer digits than its terms differs from their sum by up to this
   * share.
   */
  private static final double ROUNDING = 1e-4;

  /** A total of several rows is this many times the largest of them, at least. */
  private static final double LEAST_MULTIPLE = 1.5;

  /** A mean that is shown with few digits is within this many deviations of the true one. */
  private static final double MEAN_ROUNDING = 0.005;

  /** Rows of totals, means, extremes and counts can follow each other, up to so many. */
  private static final int MOST_SUMMARY_ROWS = 6;

  private SummaryRows() {}

  /**
   * Refuses one of the last rows if its first cell calls it a summary, or a last one that is a
   * note.
   */
  static void refuseMarkedRow(Table table) {
    int last = table.rows() - 1;
    for (int row :
        IntStream.rangeClosed(Math.max(2, table.rows() - MOST_SUMMARY_ROWS), last).toArray()) {
      List<Column> filled =
          table.columns().stream().filter(column -> !column.isMissing(row)).toList();
      Column first = filled.isEmpty() ? null : filled.get(0);
      if (first == null || first.code(row) == WordDictionary.NONE) {
        continue;
      }
      String key = Spelling.key(first.text(row));
      // Above the last row, "average" is more likely a rare level.
      if (MARKS.contains(key)
          && (row == last || !key.equals("average"))
          && first.words().all().get(first.code(row) - 1).count() == 1) {
        throw table.fault(
            first, row, "marks a row of totals or means, which is not data; remove it");
      }
      if (row == last
          && filled.size() == 1
          && table.columns().size() > 2
          && !first.unused
          && first.numberCount() > first.wordCount()) {
        throw table.fault(
            first, row, "stands alone below the table, like a footnote; remove that row");
      }
    }
  }

  /** Refuses a first or last row of these, whose numbers are the sums of all the other rows'. */
  public static void refuse(Table table, int[] rows) {
    if (table.rows() < FEWEST_ROWS) {
      return;
    }
    int[] all = rows.length == table.rows() ? rows : IntStream.range(0, table.rows()).toArray();
    List<Column> numeric =
        table.columns().stream()
            .filter(column -> column.wordCount() == 0 && column.numberCount() >= FEWEST_ROWS)
            .toList();
    int last = rows[rows.length - 1];
    List<Column> filled = numeric.stream().filter(column -> !column.isMissing(last)).toList();
    if (filled.size() > 1
        && filled.stream().anyMatch(column -> isMean(column, last, all))
        && filled.stream().allMatch(column -> isMean(column, last, all) || isSum(column, last, all))
        && table.columns().stream()
            .allMatch(column -> column.wordCount() == 0 || column.isMissing(last))
        && !isCentre(filled, last, all)) {
      throw new BadInputException(
          "%s, line %d: its numbers are the means or sums of the other rows, so it is a summary and not data; remove it"
              .formatted(table.origin().name(), table.origin().lines()[last]));
    }
    for (int row : new int[] {last, rows[0]}) {
      List<String> sums = Column.names(numeric, column -> isSum(column, row, all));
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

  private static boolean isMean(Column column, int row, int[] all) {
    Moments moments = column.moments(all);
    return Math.abs(column.number(row) - moments.mean())
        < MEAN_ROUNDING * Math.sqrt(moments.squares() / (double) moments.count());
  }

  /** The centre of a designed experiment is a mean too, but it is a whole number or is repeated. */
  private static boolean isCentre(List<Column> columns, int row, int[] all) {
    return columns.stream()
        .filter(column -> isMean(column, row, all))
        .allMatch(
            column ->
                column.number(row) == Math.rint(column.number(row))
                    || Arrays.stream(all)
                        .anyMatch(
                            other -> other != row && column.number(other) == column.number(row)));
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
