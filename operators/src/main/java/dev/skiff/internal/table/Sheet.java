package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowFormat;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The rows of one file or query, before a job gives them a meaning. */
public sealed interface Sheet permits Table, SparseRows {
  /**
   * Where the rows came from.
   *
   * @param name the file, as messages call it
   * @param lines each row's line in it
   * @param order a digest of the order of the rows, if the fingerprint ignores that; else 0
   * @param notes what the reader decided, with no value from the file
   */
  record Origin(String name, int[] lines, long fingerprint, long order, List<String> notes) {}

  Origin origin();

  RowFormat format();

  /** The highest LIBSVM index, or the number of columns of a headerless table, or 0. */
  int width();

  /** The named columns, of which LIBSVM rows have none. */
  List<Column> columns();

  /**
   * The columns, by their keys. Of a repeated name it holds one, so whoever uses a column calls
   * {@link Column#requireOwnName}.
   */
  default Map<String, Column> byKey() {
    Map<String, Column> byKey = new HashMap<>();
    columns().forEach(column -> byKey.put(column.key(), column));
    return byKey;
  }

  default int rows() {
    return origin().lines().length;
  }

  /** The rows that pass the job's filter, in ascending order. The caller must not change them. */
  default int[] cohort() {
    return IntStream.range(0, rows()).toArray();
  }

  /** The number of rows that are not in the {@link #cohort}. */
  default int excluded() {
    return 0;
  }

  /** The off-heap memory of the cells. Releasing it is the only way in which a sheet changes. */
  CellStore store();

  /**
   * An error in the sheet as a whole. The message may leave the site, so it must quote no value.
   */
  default BadInputException fault(String message) {
    return new BadInputException(origin().name() + ": " + message);
  }

  /** An error in one cell. The complaint is the rest of a sentence that begins with its value. */
  default BadInputException fault(Column column, int row, String complaint) {
    return cell(column, row).fault(complaint);
  }

  default Cell cell(Column column, int row) {
    return new Cell(
        origin().name(), origin().lines()[row], column.name(), column.text(row), row == 0);
  }
}
