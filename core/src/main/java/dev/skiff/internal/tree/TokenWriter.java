package dev.skiff.internal.tree;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;

/** Writes values as a list of integers, each of which a float64 holds exactly. */
public final class TokenWriter {
  /** The most digits of a number. */
  public static final MathContext DIGITS = new MathContext(15);

  /** The greatest power of ten that a float64 holds exactly. */
  private static final int EXACT_POWERS = 22;

  /** Digits below this are written with any zeros at their end. */
  private static final double SHORT = 1e6;

  private final LongStream.Builder tokens = LongStream.builder();

  public void whole(long value) {
    tokens.add(value);
  }

  /**
   * Writes a finite number as its decimal digits and their scale, so a short one takes few bytes.
   */
  public void decimal(double value) {
    // Nearly all numbers are short, and BigDecimal would take most of the time of a checkpoint.
    double power = 1;
    for (int scale = 0;
        scale <= EXACT_POWERS && Math.abs(value) * power < SHORT;
        scale++, power *= 10) {
      double digits = Math.rint(value * power);
      if (digits / power == value) {
        whole((long) digits);
        whole(scale);
        return;
      }
    }
    BigDecimal decimal = BigDecimal.valueOf(value).round(DIGITS).stripTrailingZeros();
    whole(decimal.unscaledValue().longValue());
    whole(decimal.scale());
  }

  /** Writes the length of a list, and then its items. */
  public <T> void list(List<T> items, Consumer<T> item) {
    whole(items.size());
    items.forEach(item);
  }

  public void flags(List<Boolean> values) {
    list(values, value -> whole(value ? 1 : 0));
  }

  public void wholes(List<Integer> values) {
    list(values, value -> whole(value));
  }

  /** Ends the writing. */
  public long[] tokens() {
    return tokens.build().toArray();
  }

  /** The nearest number with so many significant digits. */
  public static double rounded(double value, int digits) {
    return BigDecimal.valueOf(value).round(new MathContext(digits)).doubleValue();
  }
}
