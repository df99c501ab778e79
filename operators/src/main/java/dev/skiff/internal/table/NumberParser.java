package dev.skiff.internal.table;

import ch.randelshofer.fastdoubleparser.JavaDoubleParser;
import dev.skiff.internal.data.DataLimits;
import java.text.Normalizer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads one column's numbers, and gathers evidence of whether its decimal mark is a point or a
 * comma. A lone mark is taken as decimal unless the column is known to group thousands with it.
 */
public final class NumberParser {
  /** The value of {@code grouping} when no mark is known to group thousands. */
  public static final char NO_GROUPING = 0;

  /** A whole number with fewer digits than this has entries is exact as a double. */
  static final double[] POWERS_OF_TEN = {
    1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15
  };

  /** Longer cells are not tried in the slow forms of {@link #parseUnusual}, which also recurses. */
  private static final int MAX_UNUSUAL_CHARS = 64;

  private static final Pattern GROUPED =
      Pattern.compile("([+-]?[1-9]\\d{0,2}([,.' ])\\d{3}(?:\\2\\d{3}){0,9})(?:([.,])(\\d+))?");

  /** The first lines on which a mark was seen, or 0. */
  static final class MarkEvidence {
    /** Where the mark can only be decimal, as in 0.5, or the other mark can only group. */
    int decimal;

    /** Where the mark could be decimal or could group thousands, as in 1.234. */
    int ambiguous;
  }

  final MarkEvidence point = new MarkEvidence();
  final MarkEvidence comma = new MarkEvidence();
  private final char grouping;

  public NumberParser(char grouping) {
    this.grouping = grouping;
  }

  public static boolean isNumber(String cell) {
    return !Double.isNaN(valueOf(cell));
  }

  static double valueOf(String cell) {
    return new NumberParser(NO_GROUPING).parse(cell.toCharArray(), 0, cell.length(), 1);
  }

  /** The value of a trimmed cell, or NaN if it is not a number within the limit on size. */
  public double parse(char[] chars, int from, int to, int line) {
    int at = from;
    boolean negative = at < to && chars[at] == '-';
    if (negative || (at < to && chars[at] == '+')) {
      at++;
    }
    int first = at;
    int mark = -1;
    long digits = 0;
    for (; at < to; at++) {
      char c = chars[at];
      if (c >= '0' && c <= '9') {
        digits = 10 * digits + (c - '0');
      } else if (mark < 0 && (c == '.' || c == ',')) {
        mark = at;
      } else {
        break;
      }
    }
    int count = at - first - (mark < 0 ? 0 : 1);
    if (count == 0 || (at < to && !isExponent(chars, at, to))) {
      return parseUnusual(chars, from, to, line);
    }
    int decimals = mark < 0 ? 0 : at - mark - 1;
    if (mark >= 0) {
      boolean ambiguous =
          decimals == 3 && at == to && count > 3 && count <= 6 && chars[first] != '0';
      note(chars[mark], ambiguous, line);
      decimals = ambiguous && chars[mark] == grouping ? 0 : decimals;
    }
    if (at < to || count >= POWERS_OF_TEN.length) {
      return parseWithLibrary(chars, from, to, mark);
    }
    // Both are exact doubles, so the quotient is correctly rounded.
    double value = (double) (negative ? -digits : digits);
    return decimals == 0 ? value : value / POWERS_OF_TEN[decimals];
  }

  /** Drops the evidence, which came from a number that the file does not hold as text. */
  void forgetMarks() {
    point.decimal = 0;
    point.ambiguous = 0;
  }

  /** Drops the evidence of both marks, once the site has said which is decimal. */
  void forgetAllMarks() {
    forgetMarks();
    comma.decimal = 0;
    comma.ambiguous = 0;
  }

  /** Records that a mark was seen on a line, unless an earlier line showed the same. */
  public void note(char mark, boolean ambiguous, int line) {
    MarkEvidence evidence = mark == '.' ? point : comma;
    if (ambiguous && evidence.ambiguous == 0) {
      evidence.ambiguous = line;
    } else if (!ambiguous && evidence.decimal == 0) {
      evidence.decimal = line;
    }
  }

  private static boolean isExponent(char[] chars, int at, int to) {
    if (chars[at] != 'e' && chars[at] != 'E') {
      return false;
    }
    int first = at + 1 < to && (chars[at + 1] == '+' || chars[at + 1] == '-') ? at + 2 : at + 1;
    for (int i = first; i < to; i++) {
      if (chars[i] < '0' || chars[i] > '9') {
        return false;
      }
    }
    return first < to;
  }

  private static double parseWithLibrary(char[] chars, int from, int to, int mark) {
    if (to - from > DataLimits.TEXT) {
      return Double.NaN;
    }
    double value =
        mark >= 0 && chars[mark] == ','
            ? JavaDoubleParser.parseDouble(new String(chars, from, to - from).replace(',', '.'))
            : JavaDoubleParser.parseDouble(chars, from, to - from);
    return Math.abs(value) <= DataLimits.MAGNITUDE ? value + 0.0 : Double.NaN;
  }

  /** Whether {@code Spelling.tidy} takes this for a space. It would allocate for every word. */
  private static boolean isBlank(char c) {
    return Character.isSpaceChar(c) || Character.isISOControl(c) || c == '\u200B' || c == '\uFEFF';
  }

  /** Reads grouped thousands, and the digits, signs and spaces that word processors put in. */
  private double parseUnusual(char[] chars, int from, int to, int line) {
    if (to - from < 1 || to - from > MAX_UNUSUAL_CHARS) {
      return Double.NaN;
    }
    if (isBlank(chars[from])) {
      return parse(chars, from + 1, to, line);
    } else if (isBlank(chars[to - 1])) {
      return parse(chars, from, to - 1, line);
    }
    for (int i = from; i < to; i++) {
      char c = chars[i];
      boolean sign = i == from && "+-−＋－".indexOf(c) >= 0;
      if (!sign && !Character.isDigit(c) && !Character.isSpaceChar(c) && ".,'’．，".indexOf(c) < 0) {
        return Double.NaN;
      }
    }
    String cell = new String(chars, from, to - from);
    String plain =
        Normalizer.normalize(cell, Normalizer.Form.NFKC).replace('−', '-').replace('’', '\'');
    if (!plain.equals(cell)) {
      return parse(plain.toCharArray(), 0, plain.length(), line);
    }
    Matcher parts = GROUPED.matcher(cell);
    if (!parts.matches() || parts.group(2).equals(parts.group(3))) {
      return Double.NaN;
    }
    String separator = parts.group(2);
    if (parts.group(3) != null) {
      note(parts.group(3).charAt(0), false, line);
    } else if (separator.equals(".") || separator.equals(",")) {
      note(separator.equals(".") ? ',' : '.', false, line);
    }
    String fraction = parts.group(4) == null ? "" : "." + parts.group(4);
    return Double.parseDouble(parts.group(1).replace(separator, "") + fraction);
  }

  /** The greatest exponent that {@link #powerOfTen} takes. */
  public static final int MOST_EXACT_POWER = POWERS_OF_TEN.length - 1;

  /** Ten to a power from 0 up, which a float64 holds exactly. */
  public static double powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }
}
