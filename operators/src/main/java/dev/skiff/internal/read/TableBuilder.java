package dev.skiff.internal.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Collects cells, row by row, into columns. */
final class TableBuilder {
  private final String origin;
  private final Column[] columns;
  private final int chunkRows;
  final CellStore store = new CellStore();
  private int[] lines = new int[256];
  private int rows;
  private int place;
  private int trailingBlanks;
  private int innerBlanks;

  /** The grouping marks are those of an earlier pass's {@link #groupings}, or all none. */
  TableBuilder(String origin, List<String> names, char[] groupings) {
    this.origin = origin;
    checkNames(names);
    // The open chunks of all columns together should stay in cache.
    chunkRows = Math.max(32, Math.min(1024, Integer.highestOneBit((1 << 17) / names.size())));
    columns = new Column[names.size()];
    int bits = Integer.numberOfTrailingZeros(chunkRows);
    Arrays.setAll(columns, j -> new Column(names.get(j), bits, groupings[j], store));
  }

  static void checkWidth(String origin, int width) {
    if (width > DataLimits.COLUMNS) {
      throw new BadInputException(
          "%s has more than %s, which is the limit; write rows this wide as LIBSVM"
              .formatted(origin, Text.count(DataLimits.COLUMNS, "column")));
    }
  }

  private void checkNames(List<String> names) {
    checkWidth(origin, names.size());
    Set<String> keys = new HashSet<>();
    for (int j = 0; j < names.size(); j++) {
      String name = names.get(j);
      String place = origin + ", header, column " + (j + 1) + ": ";
      if (name.length() > DataLimits.TEXT) {
        throw new BadInputException(
            place + "the name is past the limit of " + DataLimits.TEXT + " characters; shorten it");
      }
      if (!name.isEmpty() && !keys.add(Spelling.key(name))) {
        String complaint = " is also an earlier column's; give each column its own name";
        throw new BadInputException(
            place + "the name " + Spelling.quote(name) + complaint, place + "the name" + complaint);
      }
    }
  }

  /** Sets a cell of the current row from trimmed text. */
  void set(int column, char[] chars, int from, int to, int line) {
    columns[column].set(place, chars, from, to, line);
  }

  /** Sets a cell of the current row; NaN is missing. */
  void set(int column, double value) {
    columns[column].set(place, value);
  }

  int chunkRows() {
    return chunkRows;
  }

  /**
   * Adds a whole chunk of rows, or the last few, in place of setting cells. False if a cell needs
   * {@link TableReader} after all: it is in a blank row, is an unusual number, or is not UTF-8.
   */
  boolean add(FastTableBlock block) {
    int blanks = 0;
    for (int i = 0; i < block.othersLength; i += 4) {
      int row = block.others[i];
      int j = block.others[i + 1];
      int from = block.others[i + 2];
      String text = new String(block.bytes, from, block.others[i + 3] - from, UTF_8);
      if (Encoding.isGarbled(text)) {
        return false;
      }
      char[] cell = text.trim().toCharArray();
      blanks = (i > 0 && block.others[i - 4] == row ? blanks : 0) + (cell.length == 0 ? 1 : 0);
      int numbers = columns[j].numberCount();
      columns[j].set(row, cell, 0, cell.length, block.firstLine + row);
      if (columns[j].numberCount() > numbers || blanks == columns.length) {
        return false;
      }
    }
    for (int j = 0; j < columns.length && block.rows > 0; j++) {
      columns[j].closeChunk(block.chunks[j], block.spreads[j]);
      columns[j].numerals.note('.', true, block.doubtfulLines[j]);
      columns[j].numerals.note('.', false, block.decimalLines[j]);
    }
    for (int row = 0; row < block.rows; row++) {
      countRow(block.firstLine + row);
    }
    return true;
  }

  /** Keeps the current row, all of whose cells are set. A row that is not kept is overwritten. */
  void keepRow(int line) {
    countRow(line);
    innerBlanks += trailingBlanks;
    trailingBlanks = 0;
    if (++place == chunkRows) {
      for (Column column : columns) {
        column.closeChunk(place);
      }
      place = 0;
    }
  }

  /** Notes a row of nothing but separators. */
  void skipBlankRow() {
    trailingBlanks++;
  }

  /** How many such rows have data below them, and so shift the rows that follow. */
  int innerBlanks() {
    return innerBlanks;
  }

  private void countRow(int line) {
    if (rows == DataLimits.ROWS) {
      throw new BadInputException(
          "%s has more than %s, which is the limit; share them among several workers"
              .formatted(origin, Text.count(DataLimits.ROWS, "row")));
    }
    if (rows == lines.length) {
      lines = Arrays.copyOf(lines, 2 * rows);
    }
    lines[rows++] = line;
  }

  /** Ends the last row. There must be at least one. */
  List<Column> finish() {
    if (rows == 0) {
      throw new BadInputException(
          origin + " has no rows of data below its header; check that it was saved whole");
    }
    for (Column column : columns) {
      if (place > 0) {
        column.closeChunk(place);
      }
      column.finish();
    }
    return List.of(columns);
  }

  /** Frees the cells of a reading that will not be used. */
  void discard() {
    store.releaseBelow(Integer.MAX_VALUE);
  }

  int[] lines() {
    return Arrays.copyOf(lines, rows);
  }

  /**
   * For each column, the mark that turned out to group thousands in numbers such as 1,234, which
   * were read as decimal. A column's own numbers decide, or failing that the other columns'.
   */
  char[] groupings() {
    boolean points = false;
    boolean commas = false;
    for (Column column : columns) {
      points |= column.wordCount() == 0 && column.numerals.point.decimal > 0;
      commas |= column.wordCount() == 0 && column.numerals.comma.decimal > 0;
    }
    char[] groupings = new char[columns.length];
    for (int j = 0; j < columns.length; j++) {
      if (columns[j].wordCount() == 0) {
        groupings[j] = grouping(columns[j], points, commas);
      }
    }
    return groupings;
  }

  private char grouping(Column column, boolean pointsElsewhere, boolean commasElsewhere) {
    NumberParser.Evidence point = column.numerals.point;
    NumberParser.Evidence comma = column.numerals.comma;
    if (point.decimal > 0 && comma.decimal > 0) {
      throw new BadInputException(
          "%s, column %s: line %d has a decimal point, but line %d a decimal comma; use one mark"
              .formatted(origin, Spelling.quote(column.name()), point.decimal, comma.decimal));
    }
    boolean own = point.decimal > 0 || comma.decimal > 0;
    boolean points = own ? point.decimal > 0 : pointsElsewhere;
    boolean commas = own ? comma.decimal > 0 : commasElsewhere;
    if (commas && !points) {
      return point.doubtful > 0 ? '.' : NumberParser.NO_GROUPING;
    }
    if (comma.doubtful > 0 && points == commas) {
      throw new BadInputException(
          ("%s, line %d, column %s: the comma could be a decimal mark or could group thousands;"
                  + " save the file with decimal points and no grouping")
              .formatted(origin, comma.doubtful, Spelling.quote(column.name())));
    }
    return comma.doubtful > 0 ? ',' : NumberParser.NO_GROUPING;
  }
}
