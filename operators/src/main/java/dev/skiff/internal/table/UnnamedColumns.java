package dev.skiff.internal.table;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The rule for columns whose header cell is blank. */
final class UnnamedColumns {
  private UnnamedColumns() {}

  /**
   * The table without the unnamed columns that are empty or that number the rows. It refuses any
   * other, and adds a remark on a row index to the notes.
   */
  static Table drop(Table table, List<String> notes) {
    List<Column> named = new ArrayList<>();
    for (int j = 0; j < table.columns().size(); j++) {
      Column column = table.columns().get(j);
      if (!column.name().isEmpty()) {
        named.add(column);
      } else if (column.numberCount() + column.wordCount() > 0) {
        if (j > 0 || !isIndex(column, table.rows())) {
          throw table.fault("column " + (j + 1) + " has values but no name; name it in the header");
        }
        notes.add("the unnamed first column is a row index, and is left out");
      }
    }
    if (named.isEmpty()) {
      throw table.fault("no column has a name; add a header");
    }
    return new Table(table.origin(), table.format(), named, table.store());
  }

  private static boolean isIndex(Column column, int rows) {
    if (column.wordCount() == rows) {
      return column.words().overflowed() || column.words().all().size() == rows;
    }
    double[] values = new double[rows];
    Arrays.setAll(values, column::number);
    Arrays.sort(values);
    for (int i = 0; i < rows; i++) {
      if (values[i] != Math.rint(values[i]) || (i > 0 && values[i] == values[i - 1])) {
        return false;
      }
    }
    return true;
  }
}
