package dev.skiff.internal.expression;

import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The values of a column or an expression in a block of rows. Nothing changes the arrays.
 *
 * @param numbers NaN for a value that is missing or is text. TRUE is 1 and FALSE is 0.
 * @param texts null for a value that is not text. The array is empty if none is.
 */
public record Values(double[] numbers, @Nullable TextValue[] texts) {
  private static final TextValue[] NO_TEXTS = {};

  public static Values of(double... numbers) {
    return new Values(numbers, NO_TEXTS);
  }

  /** So many copies of a number. */
  static Values repeat(double number, int rows) {
    double[] numbers = new double[rows];
    Arrays.fill(numbers, number);
    return of(numbers);
  }

  /** A text or nothing for each row. */
  public static Values ofTexts(int rows, IntFunction<@Nullable TextValue> text) {
    @Nullable TextValue[] texts = new TextValue[rows];
    for (int row = 0; row < rows; row++) {
      texts[row] = text.apply(row);
    }
    return new Values(repeat(Double.NaN, rows).numbers, texts);
  }

  public int rows() {
    return numbers.length;
  }

  public @Nullable TextValue text(int row) {
    return texts.length == 0 ? null : texts[row];
  }

  public boolean isMissing(int row) {
    return text(row) == null && Double.isNaN(numbers[row]);
  }

  /** The values for arithmetic; an {@link UnfitValue} if one is text that counts as no number. */
  double[] asNumbers() {
    double[] all = texts.length == 0 ? numbers : numbers.clone();
    for (int row = 0; row < texts.length; row++) {
      all[row] = number(row);
    }
    return all;
  }

  double number(int row) {
    TextValue text = text(row);
    if (text != null && Double.isNaN(text.number)) {
      throw new UnfitValue(row, text, "is not a number");
    }
    return text == null ? numbers[row] : text.number;
  }

  /** A value that is not missing, as a date; an {@link UnfitValue} if it is none. */
  TextValue date(int row) {
    TextValue text = text(row);
    if (text == null || Double.isNaN(text.days)) {
      throw new UnfitValue(
          row,
          text == null ? new TextValue(Double.toString(numbers[row]), "") : text,
          "is not a date such as 2020-01-31 or 2020-01-31 14:30");
    }
    return text;
  }
}
