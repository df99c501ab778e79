package dev.skiff.internal.table;

import dev.skiff.internal.data.RowFormat;
import java.util.List;

/**
 * Where a table begins, and what its columns are called.
 *
 * @param names empty for a column that the header leaves unnamed
 * @param linesAbove the lines before the table: titles, comments and blanks
 * @param headerRow whether the table's first record is the header
 * @param hasNulls whether the format marks missing values itself, so that a word such as NA is text
 */
public record TableHeader(
    RowFormat format, List<String> names, int linesAbove, boolean headerRow, boolean hasNulls) {
  /** The header of a text file or a worksheet. */
  public TableHeader(RowFormat format, List<String> names, int linesAbove, boolean headerRow) {
    this(format, names, linesAbove, headerRow, false);
  }

  /** The header of a source with a schema and nulls, such as Parquet or a query. */
  public static TableHeader ofSchema(List<String> names) {
    return new TableHeader(RowFormat.TABLE, names, 0, false, true);
  }
}
