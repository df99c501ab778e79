package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * One step of a search for order statistics. Each number is rounded to six significant digits, and
 * so gets a key that sorts as the numbers do. For each of some prefixes of such keys, this counts
 * the rows by the next digit.
 *
 * <p>A series is one input in one of the {@link Groups}, or in all of them. Its number is {@code
 * input · (groups + 1) + group}, where the last group stands for all.
 *
 * @param depth how many digits the prefixes have
 * @param nodes each the {@link #node} of a series and a prefix, in rising order
 * @param ranges for each input, the least and the greatest number that is counted; or empty to
 *     count all
 */
public record ValueBins(int by, int depth, double[] nodes, double[] ranges)
    implements RowStatistic {
  /**
   * The digits of a key, each of which takes a round. Fewer and larger ones would take more bytes.
   */
  public static final int DEPTH = 6;

  private static final int DIGIT_BITS = 5;

  /** The values of a digit. */
  public static final int BINS = 1 << DIGIT_BITS;

  private static final int KEY_BITS = DEPTH * DIGIT_BITS;
  private static final int KEY_OF_ZERO = 1 << (KEY_BITS - 1);
  private static final int DECIMALS = 5;
  private static final int LEAST_MANTISSA = 100_000;
  private static final int MANTISSAS = 9 * LEAST_MANTISSA;

  /**
   * A smaller number counts as 0. The greatest number of a table is 1e100, so the keys fit their
   * bits.
   */
  private static final int LEAST_EXPONENT = -150;

  /** What turns a number of each exponent into its mantissa. */
  private static final double[] SCALES =
      IntStream.rangeClosed(LEAST_EXPONENT, -LEAST_EXPONENT)
          .mapToDouble(exponent -> StrictMath.pow(10, DECIMALS - exponent))
          .toArray();

  @Override
  public String name() {
    return "value_bins";
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return !flags.get(JobFlags.DESCRIBE).isEmpty()
        || (flags.formula() != null && flags.formula().lacksKnots());
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    double end = node((Groups.of(plan, by).count() + 1) * plan.schema().inputs().size(), 0);
    require(
        depth >= 0
            && depth < DEPTH
            && (ranges.length == 0 || ranges.length == 2 * plan.schema().inputs().size())
            && Arrays.stream(nodes).allMatch(node -> node >= 0 && node < end),
        "a search for quantiles is out of range");
    return Layout.EMPTY.with("rows", NumberKind.COUNT, (long) nodes.length * BINS);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    int all = Groups.of(rows.plan(), by).count();
    int[] groups = rows.groups(by);
    double[] counts = into.field("rows");
    for (int input :
        Arrays.stream(nodes).mapToInt(node -> series(node) / (all + 1)).distinct().toArray()) {
      double[] cells = rows.column(input);
      for (int row = 0; row < cells.length; row++) {
        if (ranges.length == 0
            ? !Double.isNaN(cells[row])
            : cells[row] >= ranges[2 * input] && cells[row] <= ranges[2 * input + 1]) {
          int digits = key(cells[row]) >> (KEY_BITS - DIGIT_BITS * (depth + 1));
          count(counts, series(input, groups[row], all), digits);
          count(counts, series(input, all, all), digits);
        }
      }
    }
  }

  private void count(double[] counts, int series, int digits) {
    int place = Arrays.binarySearch(nodes, node(series, digits / BINS));
    if (place >= 0) {
      counts[place * BINS + digits % BINS]++;
    }
  }

  /**
   * The series of an input in one of so many groups, or with {@code group} equal to their number,
   * in all.
   */
  public static int series(int input, int group, int groups) {
    return input * (groups + 1) + group;
  }

  /** The series of a {@link #node}. */
  public static int series(double node) {
    return (int) ((long) node >> KEY_BITS);
  }

  /** A series and a prefix of keys, as one whole number. */
  public static double node(int series, int prefix) {
    return (double) (((long) series << KEY_BITS) + prefix);
  }

  /** A mantissa that rounds up to a power of ten gets the first key of the next exponent. */
  static int key(double number) {
    int exponent = (int) Math.floor(Math.log10(Math.abs(number)));
    if (exponent < LEAST_EXPONENT) {
      return KEY_OF_ZERO;
    }
    int mantissa = (int) Math.rint(Math.abs(number) * SCALES[exponent - LEAST_EXPONENT]);
    return KEY_OF_ZERO
        + (number < 0 ? -1 : 1)
            * ((exponent - LEAST_EXPONENT) * MANTISSAS + mantissa - LEAST_MANTISSA + 1);
  }

  /** The rounded number that has a whole key. */
  public static double value(int key) {
    int place = Math.abs(key - KEY_OF_ZERO) - 1;
    return key == KEY_OF_ZERO
        ? 0
        : Integer.signum(key - KEY_OF_ZERO)
            * BigDecimal.valueOf(
                    place % MANTISSAS + LEAST_MANTISSA,
                    DECIMALS - place / MANTISSAS - LEAST_EXPONENT)
                .doubleValue();
  }
}
