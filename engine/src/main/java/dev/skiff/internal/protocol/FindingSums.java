package dev.skiff.internal.protocol;

import dev.skiff.internal.data.RowFindings;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;

/** A site's findings as the last numbers of a census, and their totals as findings again. */
public final class FindingSums {
  private static final int FRACTIONAL_WEIGHTS = 0;

  /** The column of times is the only one that a job needs and a profile lacks. */
  private static final int DEPLETING_TIMES = 1;

  private static final int FIRST_COLUMN = 2;

  private FindingSums() {}

  public static int length(int columns) {
    return FIRST_COLUMN + columns;
  }

  /** The numbers for these columns, which are in the order of the census. */
  public static List<BigDecimal> numbers(RowFindings findings, List<String> columns) {
    BigDecimal[] numbers = new BigDecimal[length(columns.size())];
    Arrays.fill(numbers, BigDecimal.ZERO);
    numbers[FRACTIONAL_WEIGHTS] = findings.fractionalWeights() ? BigDecimal.ONE : BigDecimal.ZERO;
    for (String name : findings.depleting()) {
      int place = columns.indexOf(name);
      numbers[place < 0 ? DEPLETING_TIMES : FIRST_COLUMN + place] = BigDecimal.ONE;
    }
    return List.of(numbers);
  }

  /** What at least one site has found. The name of the column of times may be empty. */
  public static RowFindings findings(
      IntFunction<BigDecimal> totals, List<String> columns, String times) {
    List<String> depleting = new ArrayList<>();
    for (int place = DEPLETING_TIMES; place < length(columns.size()); place++) {
      if (totals.apply(place).signum() > 0) {
        depleting.add(place == DEPLETING_TIMES ? times : columns.get(place - FIRST_COLUMN));
      }
    }
    return new RowFindings(
        totals.apply(FRACTIONAL_WEIGHTS).signum() > 0, List.copyOf(depleting), List.of());
  }
}
