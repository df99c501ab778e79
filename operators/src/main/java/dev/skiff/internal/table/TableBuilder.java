package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import java.util.Arrays;
import java.util.List;

/** Collects cells, row by row, into columns. */
public final class TableBuilder {
  /** The open chunks of all columns together should stay in cache. */
  private static final int OPEN_CELLS = 1 << 17;

  private static final int MIN_CHUNK_ROWS = 32;
  private static final int MAX_CHUNK_ROWS = 1024;

  private final String source;
  private final Column[] columns;
  private final int chunkRows;
  private final CellStore store;
  private int[] lines = new int[256];
  private int rows;
  private int rowInChunk;
  private int trailingBlanks;
  private int innerBlanks;

  public TableBuilder(String source, List<String> names, List<CellRules> rules, CellStore store) {
    this.source = source;
    this.store = store;
    checkNames(source, names);
    int cachedRows = Integer.highestOneBit(OPEN_CELLS / names.size());
    chunkRows = Math.max(MIN_CHUNK_ROWS, Math.min(MAX_CHUNK_ROWS, cachedRows));
    columns = new Column[names.size()];
    int bits = Integer.numberOfTrailingZeros(chunkRows);
    Arrays.setAll(columns, j -> new Column(source, names.get(j), bits, rules.get(j), store));
    RepeatedName.mark(source, List.of(columns));
  }

  public static void checkWidth(String source, int width) {
    if (width > DataLimits.COLUMNS) {
      throw new BadInputException(
          "%s has more than %s, which is the limit; write rows this wide as LIBSVM"
              .formatted(source, Text.count(DataLimits.COLUMNS, "column")));
    }
  }

  public static void checkNames(String source, List<String> names) {
    checkWidth(source, names.size());

    for (int j = 0; j < names.size(); j++) {
      if (names.get(j).length() > DataLimits.TEXT) {
        throw new BadInputException(
            "%s, header, column %s: the name is past the limit of %s characters; shorten it"
                .formatted(source, j + 1, DataLimits.TEXT));
      }
    }
  }

  /** Sets a cell of the current row from trimmed text. */
  public void set(int column, char[] chars, int from, int to, int line) {
    columns[column].set(rowInChunk, chars, from, to, line);
  }

  /** Sets a cell of the current row; NaN is missing. */
  public void set(int column, double value, int line) {
    columns[column].set(rowInChunk, value, line);
  }

  /** Sets a cell of the current row from any text. */
  public void set(int column, String text, int line) {
    columns[column].set(rowInChunk, text.strip(), line);
  }

  /** The columns, for a reader that fills the rest of a chunk one column at a time. */
  public List<Column> columns() {
    return List.of(columns);
  }

  public int rowInChunk() {
    return rowInChunk;
  }

  public int chunkRows() {
    return chunkRows;
  }

  /** Keeps the current row, all of whose cells are set. A row that is not kept is overwritten. */
  public void keepRow(int line) {
    countRow(line);
    innerBlanks += trailingBlanks;
    trailingBlanks = 0;
    if (++rowInChunk == chunkRows) {
      for (Column column : columns) {
        column.closeChunk(rowInChunk);
      }
      rowInChunk = 0;
    }
  }

  /** Notes a row of nothing but separators. */
  public void skipBlankRow() {
    trailingBlanks++;
  }

  /** How many such rows have data below them, and so shift the rows that follow. */
  int innerBlanks() {
    return innerBlanks;
  }

  /** Counts a row whose cells the caller has stored in the columns. */
  public void countRow(int line) {
    if (rows == DataLimits.ROWS) {
      throw new BadInputException(
          "%s has more than %s, which is the limit; share them among several workers"
              .formatted(source, Text.count(DataLimits.ROWS, "row")));
    }
    if (rows == lines.length) {
      lines = Arrays.copyOf(lines, 2 * rows);
    }
    lines[rows++] = line;
  }

  /** Finishes the table, which must have at least one row. */
  public Table build(RowFormat format, long fingerprint, long order, List<String> notes) {
    if (rows == 0) {
      throw new BadInputException(
          source + " has no rows of data below its header; check that it was saved whole");
    }
    return buildAny(format, fingerprint, order, notes);
  }

  /** Finishes the table, even if it has no rows. */
  Table buildAny(RowFormat format, long fingerprint, long order, List<String> notes) {
    for (Column column : columns) {
      if (rowInChunk > 0) {
        column.closeChunk(rowInChunk);
      }
      column.finish();
    }
    return new Table(
        new Sheet.Origin(source, Arrays.copyOf(lines, rows), fingerprint, order, notes),
        format,
        List.of(columns),
        store);
  }

  /** Frees the cells of a reading that will not be used. */
  public void discard() {
    store.releaseBelow(Integer.MAX_VALUE);
  }
}
