package dev.skiff.internal.expression;

import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoublePredicate;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** The operations on blocks of values, with R's rules for missing ones. */
final class Operations {
  private Operations() {}

  static Values map(Values x, DoubleUnaryOperator function) {
    double[] result = x.asNumbers().clone();
    for (int row = 0; row < result.length; row++) {
      result[row] = function.applyAsDouble(result[row]);
    }
    return Values.of(result);
  }

  static Values combine(Values x, Values y, DoubleBinaryOperator function) {
    double[] result = x.asNumbers().clone();
    double[] second = y.asNumbers();
    for (int row = 0; row < result.length; row++) {
      result[row] = function.applyAsDouble(result[row], second[row]);
    }
    return Values.of(result);
  }

  static Values byRow(int rows, IntToDoubleFunction value) {
    double[] result = new double[rows];
    Arrays.setAll(result, value);
    return Values.of(result);
  }

  static double truth(boolean holds) {
    return holds ? 1 : 0;
  }

  /** FALSE decides the result even if the other side is missing. */
  static double and(double x, double y) {
    return x == 0 || y == 0 ? 0 : Double.isNaN(x) || Double.isNaN(y) ? Double.NaN : 1;
  }

  static double or(double x, double y) {
    return not(and(not(x), not(y)));
  }

  static double not(double x) {
    return Double.isNaN(x) ? x : truth(x == 0);
  }

  /** In R, 1 to any power is 1, even to a missing one. */
  static double power(double x, double y) {
    return x == 1 ? 1 : y == 2 ? x * x : StrictMath.pow(x, y);
  }

  /** The remainder has the sign of the divisor. */
  static double remainder(double x, double y) {
    double rest = x % y;
    return rest != 0 && (rest < 0) != (y < 0) ? rest + y : rest;
  }

  static double quotient(double x, double y) {
    return y == 0 || Double.isInfinite(x) ? x / y : Math.rint((x - remainder(x, y)) / y);
  }

  /**
   * The nearer of the two numbers with so many decimals, as doubles hold them, and on a tie the
   * even one.
   */
  static double round(double x, double digits) {
    double scale = StrictMath.pow(10, Math.floor(digits + 0.5));
    double units = Math.abs(x) * scale;
    if (Double.isInfinite(units) || units >= 0x1p52) {
      return x;
    }
    double below = Math.abs(x) - Math.floor(units) / scale;
    double above = Math.ceil(units) / scale - Math.abs(x);
    boolean down = below < above || (below == above && Math.floor(units) % 2 == 0);
    return Math.copySign((down ? Math.floor(units) : Math.ceil(units)) / scale, x);
  }

  /** The difference of two numbers, or the days between two dates. */
  static Values minus(Values x, Values y) {
    if (x.texts().length == 0 && y.texts().length == 0) {
      return combine(x, y, (a, b) -> a - b);
    }
    return byRow(x.rows(), row -> difference(x, y, row));
  }

  private static double difference(Values x, Values y, int row) {
    if (x.isMissing(row) || y.isMissing(row)) {
      return Double.NaN;
    }
    return isDate(x.text(row)) || isDate(y.text(row))
        ? x.date(row).daysSince(y.date(row))
        : x.number(row) - y.number(row);
  }

  private static boolean isDate(@Nullable TextValue text) {
    return text != null && !Double.isNaN(text.days);
  }

  /**
   * Orders numbers or dates. The test gets their difference. Other text has no order that all sites
   * would share.
   */
  static Values compare(Values x, Values y, DoublePredicate test) {
    if (x.texts().length == 0 && y.texts().length == 0) {
      return combine(
          x,
          y,
          (a, b) ->
              Double.isNaN(a) || Double.isNaN(b)
                  ? Double.NaN
                  : truth(test.test(a == b ? 0 : a - b)));
    }
    return byRow(
        x.rows(),
        row ->
            x.isMissing(row) || y.isMissing(row)
                ? Double.NaN
                : truth(
                    test.test(x.numbers()[row] == y.numbers()[row] ? 0 : difference(x, y, row))));
  }

  static Values equal(Values x, Values y) {
    return byRow(
        x.rows(),
        row -> x.isMissing(row) || y.isMissing(row) ? Double.NaN : truth(same(x, row, y, row)));
  }

  /** A missing value is in a set that has one. */
  static Values in(Values x, Values set) {
    return byRow(
        x.rows(),
        row -> {
          for (int item = 0; item < set.rows(); item++) {
            if (x.isMissing(row) ? set.isMissing(item) : same(x, row, set, item)) {
              return 1;
            }
          }
          return 0;
        });
  }

  private static boolean same(Values x, int i, Values y, int j) {
    TextValue first = x.text(i);
    TextValue second = y.text(j);
    if (first != null && second != null) {
      return first.key.equals(second.key) || first.days == second.days;
    }
    return (first == null ? x.numbers()[i] : first.number)
        == (second == null ? y.numbers()[j] : second.number);
  }

  static Values ifElse(Values test, Values yes, Values no) {
    double[] holds = test.asNumbers();
    Values numbers =
        byRow(
            holds.length,
            row ->
                Double.isNaN(holds[row])
                    ? Double.NaN
                    : (holds[row] != 0 ? yes : no).numbers()[row]);
    return yes.texts().length == 0 && no.texts().length == 0
        ? numbers
        : new Values(
            numbers.numbers(),
            Values.ofTexts(
                    holds.length,
                    row -> Double.isNaN(holds[row]) ? null : (holds[row] != 0 ? yes : no).text(row))
                .texts());
  }

  static Values ofDate(Values x, ToIntFunction<LocalDateTime> part) {
    return byRow(
        x.rows(), row -> x.isMissing(row) ? Double.NaN : part.applyAsInt(x.date(row).time()));
  }

  /** The dates without their times of day. */
  static Values dates(Values x) {
    return Values.ofTexts(
        x.rows(),
        row ->
            x.isMissing(row)
                ? null
                : x.date(row).days % 1 == 0
                    ? x.date(row)
                    : new TextValue(
                        x.date(row).time().toLocalDate().toString(), x.date(row).column));
  }
}
