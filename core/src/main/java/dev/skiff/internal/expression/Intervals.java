package dev.skiff.internal.expression;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The intervals of R's {@code cut}.
 *
 * @param breaks in rising order
 * @param right whether each interval has its upper end, and not its lower one
 * @param closed whether the outermost interval has its other end too
 */
record Intervals(double[] breaks, List<TextValue> labels, boolean right, boolean closed) {
  /** R writes a break with at least so many digits, and with more if two would look alike. */
  private static final int LEAST_DIGITS = 3;

  private static final int MOST_DIGITS = 17;

  /** The label of each number's interval, and nothing for one outside them all. */
  Values cut(Values x) {
    double[] numbers = x.asNumbers();
    return Values.ofTexts(
        numbers.length,
        row -> {
          int found = Arrays.binarySearch(breaks, numbers[row] + 0.0);
          int interval = found < 0 ? -found - 2 : right ? found - 1 : found;
          interval =
              closed && found >= 0 ? Math.max(0, Math.min(labels.size() - 1, interval)) : interval;
          return interval >= 0 && interval < labels.size() ? labels.get(interval) : null;
        });
  }

  /** The labels that R gives, such as (50,65]. */
  static List<TextValue> defaultLabels(double[] breaks, boolean right, boolean closed) {
    List<String> ends =
        IntStream.rangeClosed(LEAST_DIGITS, MOST_DIGITS)
            .mapToObj(
                digits -> Arrays.stream(breaks).mapToObj(end -> written(end, digits)).toList())
            .filter(written -> Set.copyOf(written).size() == breaks.length)
            .findFirst()
            .orElseThrow();
    int last = breaks.length - 2;
    return IntStream.rangeClosed(0, last)
        .mapToObj(
            i ->
                (!right || (closed && i == 0) ? "[" : "(")
                    + ends.get(i)
                    + ","
                    + ends.get(i + 1)
                    + (right || (closed && i == last) ? "]" : ")"))
        .map(label -> new TextValue(label, ""))
        .toList();
  }

  /** A number as C's %g writes it, with no trailing zeros. */
  private static String written(double number, int digits) {
    if (Double.isInfinite(number)) {
      return number > 0 ? "Inf" : "-Inf";
    }
    BigDecimal rounded =
        new BigDecimal(number)
            .round(new MathContext(digits, RoundingMode.HALF_EVEN))
            .stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    return exponent >= -4 && exponent < digits
        ? rounded.toPlainString()
        : String.format(
            Locale.ROOT, "%se%+03d", rounded.movePointLeft(exponent).toPlainString(), exponent);
  }
}
