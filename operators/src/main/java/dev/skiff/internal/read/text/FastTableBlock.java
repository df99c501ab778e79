package dev.skiff.internal.read.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.NumberChunk;
import dev.skiff.internal.table.NumberParser;
import dev.skiff.internal.table.RunningMoments;
import dev.skiff.internal.table.TableBuilder;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/**
 * One chunk's worth of whole lines, parsed straight from their bytes. Numbers with a decimal point
 * become chunks here. Other cells are only located, because words need the column's dictionary.
 */
final class FastTableBlock {
  private static final long[] TENS = LongStream.iterate(1, n -> 10 * n).limit(9).toArray();

  /** A number below entry k still fits a long after k more digits are appended. */
  private static final long[] OVERFLOW_LIMITS =
      LongStream.of(TENS).map(n -> Long.MAX_VALUE / n).toArray();

  /** Any number with this many digits fits a long. */
  private static final int MAX_WHOLE_DIGITS = 18;

  /** No double needs a larger exponent, and capping it keeps an int from overflowing. */
  private static final int MAX_EXPONENT = 1 << 20;

  private static final int NO_NUMBER = Integer.MIN_VALUE;

  /** The lines, each ending in a line feed, and at least eight more bytes. */
  byte[] bytes = new byte[0];

  int rows;
  int firstLine;

  final NumberChunk[] chunks;
  final RunningMoments[] moments;

  /** For each column, the first line whose point can only be decimal, or 0. */
  final int[] decimalLines;

  /** For each column, the first line with a number such as 1.234, or 0. */
  final int[] ambiguousLines;

  /** For each cell that is not a plain number: its row, its column, its start and its end. */
  int[] textCells = new int[64];

  int textCellsLength;

  private final byte separator;
  private final double[][] values;
  private final int[] units;

  FastTableBlock(char separator, int width, int maxRows) {
    this.separator = (byte) separator;
    values = new double[width][maxRows];
    chunks = new NumberChunk[width];
    moments = new RunningMoments[width];
    units = new int[maxRows];
    decimalLines = new int[width];
    ambiguousLines = new int[width];
  }

  /** Returns false if some line needs the general reader. Nothing here may be used then. */
  boolean parse() {
    textCellsLength = 0;
    Arrays.fill(decimalLines, 0);
    Arrays.fill(ambiguousLines, 0);
    for (int row = 0, at = 0; row < rows; row++) {
      at = parseRow(row, at);
      if (at < 0) {
        return false;
      }
    }
    for (int column = 0; column < values.length; column++) {
      chunks[column] = NumberChunk.of(values[column], rows, units);
      moments[column] = RunningMoments.of(values[column], rows);
    }
    return true;
  }

  /** Returns the start of the next line, or -1 if this one needs the general reader. */
  private int parseRow(int row, int start) {
    byte[] text = bytes;
    int last = values.length - 1;
    int at = start;
    for (int column = 0; column <= last; column++) {
      if (text[at + 1] == separator && (char) (text[at] - '0') < 10 && column < last) {
        values[column][row] = text[at] - '0';
        at += 2;
        continue;
      }
      int from = at;
      // Signs are unpredictable, so they are handled without a branch.
      int negative = (((text[at] & 0xff) ^ '-') - 1) >>> 31;
      at += negative;
      int first = at;
      long digits = 0;
      int c;
      while ((char) ((c = text[at]) - '0') < 10) {
        digits = 10 * digits + (c - '0');
        at++;
      }
      int whole = at - first;
      int decimals = 0;
      // Its sign bit is set once the digits have overflowed.
      long overflow = (long) MAX_WHOLE_DIGITS - whole;
      if (c == '.') {
        int point = at++;
        for (int count = Long.BYTES; count == Long.BYTES; at += count) {
          long word = ByteSearch.word(text, at);
          count = ByteSearch.leadingDigits(word);
          overflow |= OVERFLOW_LIMITS[count] - 1 - digits;
          digits = digits * TENS[count] + ByteSearch.valueOfDigits(word, count);
        }
        c = text[at];
        decimals = at - point - 1;
      }
      boolean ended = column < last ? c == separator : c == '\n' || c == '\r';
      digits = overflow < 0 ? -1 : digits;
      double value =
          ended && whole > 0 ? valueOf(1 - 2 * negative, digits, whole, decimals) : Double.NaN;
      if (!Double.isNaN(value)) {
        values[column][row] = value;
        if (at > first + whole && decimalLines[column] == 0) {
          notePoint(row, column, decimals == 3 && whole <= 3 && text[first] != '0');
        }
      } else {
        at = parseOther(row, column, from, at, whole > 0 ? first + whole : -1, digits);
        if (at < 0) {
          return -1;
        }
      }
      at++;
    }
    if (text[at - 1] == '\r') {
      return text[at] == '\n' ? at + 1 : -1;
    }
    return at;
  }

  /** A number with no exponent, or NaN if it needs the library. */
  private static double valueOf(int sign, long digits, int whole, int decimals) {
    if (whole + decimals > NumberParser.MOST_EXACT_POWER) {
      return sign * EiselLemire.nearest(digits, decimals) + 0.0;
    }
    double units = (double) (sign * digits);
    return decimals == 0 ? units : units / NumberParser.powerOfTen(decimals);
  }

  private void notePoint(int row, int column, boolean ambiguous) {
    if (!ambiguous) {
      decimalLines[column] = firstLine + row;
    } else if (ambiguousLines[column] == 0) {
      ambiguousLines[column] = firstLine + row;
    }
  }

  /**
   * Returns the end of a cell that is not a short number, or -1 if it needs the general reader.
   *
   * @param scanned where the cell stops looking like a number with no exponent
   * @param wholeEnd the end of its leading digits, or -1 if it has none
   * @param digits the number that all the digits up to {@code scanned} spell, or -1 if too large
   */
  private int parseOther(int row, int column, int from, int scanned, int wholeEnd, long digits) {
    byte[] text = bytes;
    boolean quoted = text[from] == '"';
    int at = quoted ? from + 1 : scanned;
    while (text[at] != '"'
        && text[at] != '\n'
        && text[at] != '\r'
        && (quoted || text[at] != separator)) {
      at++;
    }
    int end = at;
    if (quoted && text[at++] != '"') {
      return -1;
    }
    boolean lineEnds = text[at] == '\n' || text[at] == '\r';
    if (column == values.length - 1 ? !lineEnds : text[at] != separator) {
      return -1;
    }
    int exponent =
        wholeEnd >= 0 && end - from <= DataLimits.TEXT ? exponent(scanned, end) : NO_NUMBER;
    if (exponent != NO_NUMBER) {
      double size = EiselLemire.nearest(digits, Math.max(0, scanned - wholeEnd - 1) - exponent);
      // A minus sign comes before the point in ASCII, and the digits after it.
      double value =
          Double.isNaN(size)
              ? JavaDoubleParser.parseDouble(text, from, end - from)
              : Math.copySign(size, text[from] - '.');
      values[column][row] = value + 0.0;
      if (text[wholeEnd] == '.' && decimalLines[column] == 0) {
        notePoint(row, column, false);
      }
      return Math.abs(value) <= DataLimits.MAGNITUDE ? at : -1;
    }
    values[column][row] = Double.NaN;
    if (textCellsLength == textCells.length) {
      textCells = Arrays.copyOf(textCells, 2 * textCellsLength);
    }
    textCells[textCellsLength++] = row;
    textCells[textCellsLength++] = column;
    textCells[textCellsLength++] = quoted ? from + 1 : from;
    textCells[textCellsLength++] = end;
    return at;
  }

  /** The exponent in a range: 0 if the range is empty, and {@link #NO_NUMBER} for other text. */
  private int exponent(int from, int to) {
    if (from == to) {
      return 0;
    }
    int first = bytes[from + 1] == '+' || bytes[from + 1] == '-' ? from + 2 : from + 1;
    if ((bytes[from] != 'e' && bytes[from] != 'E') || first >= to) {
      return NO_NUMBER;
    }
    int size = 0;
    for (int i = first; i < to; i++) {
      if (bytes[i] < '0' || bytes[i] > '9') {
        return NO_NUMBER;
      }
      size = Math.min(MAX_EXPONENT, 10 * size + (bytes[i] - '0'));
    }
    return bytes[from + 1] == '-' ? -size : size;
  }

  /**
   * Adds this parsed block to a table, as one chunk. Returns false if a cell needs {@link
   * TableReader} after all, because it is in a blank row, is an unusual number, or is not UTF-8.
   */
  boolean addTo(TableBuilder table) {
    List<Column> columns = table.columns();
    int blanks = 0;
    for (int i = 0; i < textCellsLength; i += 4) {
      int row = textCells[i];
      int j = textCells[i + 1];
      int from = textCells[i + 2];
      String text = new String(bytes, from, textCells[i + 3] - from, UTF_8);
      if (Encoding.isGarbled(text)) {
        return false;
      }
      char[] cell = text.trim().toCharArray();
      blanks = (i > 0 && textCells[i - 4] == row ? blanks : 0) + (cell.length == 0 ? 1 : 0);
      int numbers = columns.get(j).numberCount();
      columns.get(j).set(row, cell, 0, cell.length, firstLine + row);
      if (columns.get(j).numberCount() > numbers || blanks == columns.size()) {
        return false;
      }
    }
    for (int j = 0; j < columns.size() && rows > 0; j++) {
      columns.get(j).closeChunk(chunks[j], moments[j]);
      columns.get(j).parser.note('.', true, ambiguousLines[j]);
      columns.get(j).parser.note('.', false, decimalLines[j]);
    }
    for (int row = 0; row < rows; row++) {
      table.countRow(firstLine + row);
    }
    return true;
  }
}
