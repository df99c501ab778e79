package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.ColumnBins;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * One step of the search for the edges of a forest's bins. For each of some decimal intervals of
 * the numeric columns, it counts the rows by their next digit. A first count is of the rows exactly
 * at the interval's lower end, which the others leave out.
 *
 * @param oneIn only one row in so many is counted
 * @param intervals the column, the prefix and the exponent of each, in rising order
 */
public record DigitCounts(int oneIn, long[] intervals) implements TreeRowStatistic {
  /** The counts of one interval. */
  public static final int COUNTS = 11;

  /** The numbers from prefix · 10^exponent to below (prefix + 1) · 10^exponent. */
  public record DecimalInterval(long prefix, int exponent) {
    /** An edge has up to three digits more than a prefix, and they must fit a float64. */
    public static final long MOST_PREFIX = 999_999_999_999L;

    /** The range of the exponents. The greatest number of a table is 1e100. */
    public static final int MOST_EXPONENT = 150;

    /** The tenth with this digit, or with 10 the first tenth of the next interval. */
    public DecimalInterval part(int digit) {
      return new DecimalInterval(10 * prefix + digit, exponent - 1);
    }

    public BigDecimal low() {
      return BigDecimal.valueOf(prefix, -exponent);
    }

    public BigDecimal high() {
      return BigDecimal.valueOf(prefix + 1, -exponent);
    }
  }

  private static final int TOKENS = 3;

  /** The counts of each column's intervals. */
  public static DigitCounts of(int oneIn, List<List<DecimalInterval>> byColumn) {
    LongStream.Builder tokens = LongStream.builder();
    for (int column = 0; column < byColumn.size(); column++) {
      for (DecimalInterval interval : byColumn.get(column)) {
        tokens.add(column).add(interval.prefix).add(interval.exponent);
      }
    }
    return new DigitCounts(oneIn, tokens.build().toArray());
  }

  @Override
  public String name() {
    return "digit_counts";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    boolean fit = oneIn >= 1 && intervals.length % TOKENS == 0;
    for (int i = 0; fit && i < intervals.length; i += TOKENS) {
      fit =
          intervals[i] >= (i == 0 ? 0 : intervals[i - TOKENS])
              && intervals[i] < plan.schema().inputs().size()
              && Math.abs((double) intervals[i + 1]) <= DecimalInterval.MOST_PREFIX
              && Math.abs((double) intervals[i + 2]) <= DecimalInterval.MOST_EXPONENT;
    }
    require(fit, "a search for the edges of bins is out of range");
    return Layout.EMPTY
        .with("rows", NumberKind.COUNT, (long) intervals.length / TOKENS * COUNTS)
        .with("sampled", NumberKind.COUNT, 1);
  }

  @Override
  public void add(TreeRows rows, TrainingPlan plan, Sums into) {
    // Each interval has one bound more than it has counts, so that the gap to the next has a place.
    int columns = plan.schema().inputs().size();
    double[][] bounds = new double[columns][];
    int[] first = new int[columns + 1];
    for (int column = 0; column < columns; column++) {
      DoubleStream.Builder own = DoubleStream.builder();
      int i = first[column];
      for (; i * TOKENS < intervals.length && intervals[i * TOKENS] == column; i++) {
        DecimalInterval interval =
            new DecimalInterval(intervals[i * TOKENS + 1], (int) intervals[i * TOKENS + 2]);
        double low = interval.low().doubleValue();
        own.add(low).add(Math.nextUp(low));
        IntStream.range(0, 10).forEach(digit -> own.add(interval.part(digit).high().doubleValue()));
      }
      bounds[column] = own.build().toArray();
      first[column + 1] = i;
    }
    double[] counts = into.field("rows");
    double[] sampled = into.field("sampled");
    HeldOutRows sample = new HeldOutRows(oneIn, 0);
    rows.visit(
        sample::contains,
        (row, cells) -> {
          sampled[0]++;
          for (int j = 0; j < columns; j++) {
            int place =
                Double.isNaN(cells[j]) ? -1 : ColumnBins.countAtMost(bounds[j], cells[j]) - 1;
            if (place >= 0 && place % (COUNTS + 1) < COUNTS) {
              counts[first[j] * COUNTS + place - place / (COUNTS + 1)]++;
            }
          }
        });
  }
}
