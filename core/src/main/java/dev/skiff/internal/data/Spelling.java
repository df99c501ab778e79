package dev.skiff.internal.data;

import dev.skiff.internal.Text;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** When two spellings of a name, a level or a class mean the same, and how messages show them. */
public final class Spelling {
  /** The order of keys: numbers by value, then words. */
  public static final Comparator<String> ORDER =
      Comparator.<String>comparingDouble(
              key -> {
                double value = number(key);
                return Double.isNaN(value) ? Double.POSITIVE_INFINITY : value;
              })
          .thenComparing(Comparator.naturalOrder());

  private static final Pattern SPACES = Pattern.compile("[\\p{Z}\\p{Cc}\\uFEFF\\u200B]+");
  private static final Pattern DECIMAL =
      Pattern.compile("[+-]?(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?");
  private static final Set<String> MISSING =
      Set.of("", "?", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "\\n");

  private Spelling() {}

  /** The spelling to show: accents composed, and each run of spaces or controls one space. */
  public static String tidy(String text) {
    if (isPlain(text)) {
      return text;
    }
    return SPACES.matcher(Normalizer.normalize(text, Normalizer.Form.NFC)).replaceAll(" ").strip();
  }

  /** What spellings are compared by. It also folds width and case, and makes +1 and 1.0 into 1. */
  public static String key(String text) {
    String folded =
        (isPlain(text) ? text : tidy(Normalizer.normalize(text, Normalizer.Form.NFKC)))
            .toUpperCase(Locale.ROOT)
            .toLowerCase(Locale.ROOT);
    double value = number(folded);
    return Double.isNaN(value) ? folded : spell(value);
  }

  /** Printable ASCII with no spaces, as most cells are, needs no normalising. */
  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) <= ' ' || text.charAt(i) > '~') {
        return false;
      }
    }
    return true;
  }

  /** Whether a key stands for a missing value. */
  public static boolean isMissing(String key) {
    return MISSING.contains(key);
  }

  /** The value of a plain decimal number within the limit on size, or NaN for any other text. */
  public static double number(String text) {
    double value = DECIMAL.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
    return Math.abs(value) <= DataLimits.MAGNITUDE ? value + 0.0 : Double.NaN;
  }

  /** The one spelling of a finite number as a level or a class. */
  public static String spell(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }

  /** The one spelling of a time of day, or of a duration, as a level. */
  public static String clock(Duration time) {
    return String.format(
        Locale.ROOT,
        "%s%02d:%02d:%02d",
        time.isNegative() ? "-" : "",
        time.abs().toHours(),
        time.abs().toMinutesPart(),
        time.abs().toSecondsPart());
  }

  /**
   * The one of these names that a misspelt name most likely means, if any is within a third of its
   * letters.
   */
  public static Optional<String> nearest(String name, Collection<String> names) {
    String key = key(name);
    int most = Math.max(1, (key.length() + 1) / 3);
    return names.stream()
        .filter(
            other ->
                Math.abs(key(other).length() - key.length()) <= most
                    && edits(key, key(other)) <= most)
        .min(Comparator.comparingInt(other -> edits(key, key(other))));
  }

  /**
   * The fewest insertions, deletions, replacements and swaps of neighbours that turn one text into
   * the other.
   */
  private static int edits(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        cost[i][j] =
            i == 0 || j == 0
                ? i + j
                : Math.min(
                    Math.min(cost[i - 1][j], cost[i][j - 1]) + 1,
                    cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1));
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }

  /** Users' text, made short and harmless for a message. */
  public static String quote(String text) {
    String cut = text.length() > 60 ? text.substring(0, 57) + "..." : text;
    return "'" + Text.oneLine(cut) + "'";
  }

  /** The first few of a list, quoted. */
  public static String quote(List<String> texts) {
    String shown = texts.stream().limit(12).map(Spelling::quote).collect(Collectors.joining(", "));
    return texts.size() > 12 ? shown + " and " + (texts.size() - 12) + " more" : shown;
  }

  /** A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first. */
  public static String escapeFormula(String cell) {
    String text = tidy(cell);
    boolean formula = text.length() > 1 && "=+-@".indexOf(text.charAt(0)) >= 0;
    return formula && Double.isNaN(number(text)) ? "'" + text : text;
  }
}
