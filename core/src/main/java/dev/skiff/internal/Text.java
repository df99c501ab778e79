package dev.skiff.internal;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The forms in which names and figures are shown to users. */
public final class Text {
  private static final int LONGEST_NAME = 64;
  private static final int MOST_LISTED = 10;

  /** What {@link #isName} requires, as the end of a sentence. */
  public static final String NAME_RULE = "1 to 64 characters, none of them a control character";

  /** How a line begins that warns the user. */
  public static final String WARNING = "warning: ";

  private Text() {}

  /** Whether a worker may have this name. */
  public static boolean isName(String name) {
    return !name.isBlank()
        && name.codePointCount(0, name.length()) <= LONGEST_NAME
        && oneLine(name).equals(name);
  }

  /** The text with whatever could forge a log line or steer a terminal replaced by U+FFFD. */
  public static String oneLine(String text) {
    StringBuilder clean = new StringBuilder(text.length());
    text.codePoints().forEach(c -> clean.appendCodePoint(isControl(c) ? 0xFFFD : c));
    return clean.toString();
  }

  private static boolean isControl(int c) {
    return Character.isISOControl(c)
        || (c >= 0x2028 && c <= 0x202E)
        || (c >= 0x2066 && c <= 0x2069);
  }

  /** The first few items, and how many more there are. */
  public static String list(Collection<String> items) {
    String shown = items.stream().limit(MOST_LISTED).collect(Collectors.joining(", "));
    int more = items.size() - MOST_LISTED;
    return more > 0 ? shown + " and " + more + " more" : shown;
  }

  /** The items as alternatives in a sentence, as in "a, b or c". There is at least one. */
  public static String alternatives(List<String> items) {
    int last = items.size() - 1;
    return (last == 0 ? "" : String.join(", ", items.subList(0, last)) + " or ") + items.get(last);
  }

  /** The text as one word of a shell command, in quotes if it needs them. */
  public static String shellWord(String text) {
    return text.matches("[\\w.,:=/+-]+") ? text : "'" + text.replace("'", "'\\''") + "'";
  }

  /** A count with its noun, as in "1 round" and "2,339 rounds". */
  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  /** A size in decimal units, as in "482 kB". */
  public static String bytes(double bytes) {
    String[] units = {"B", "kB", "MB", "GB", "TB"};
    int unit = 0;
    double scaled = bytes;
    while (scaled >= 999.5 && unit < units.length - 1) {
      scaled /= 1000;
      unit++;
    }
    return number(scaled, 3) + " " + units[unit];
  }

  /** A duration in the largest unit that keeps it at 2 or more. */
  public static String duration(long millis) {
    double seconds = millis / 1e3;
    if (seconds < 120) {
      return number(seconds, 3) + " s";
    }
    return seconds < 7200 ? number(seconds / 60, 3) + " min" : number(seconds / 3600, 3) + " h";
  }

  /** A number to so many significant digits, or "-" if it is not known. */
  public static String number(double value, int digits) {
    if (!Double.isFinite(value)) {
      return "-";
    }
    BigDecimal rounded = new BigDecimal(value, new MathContext(digits)).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= -3 && exponent < Math.max(digits, 6)) {
      return rounded.toPlainString();
    }
    return rounded.movePointLeft(exponent).stripTrailingZeros().toPlainString() + "e" + exponent;
  }
}
