package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.coordinator.smallcounts.HiddenCells;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.Groups;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.ValueBins;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Works out the figures of a Table 1 from the totals, with NaN for each that {@code --min-group}
 * hides.
 */
final class TableFigures {
  static final List<Double> QUARTILES = List.of(0.25, 0.5, 0.75);
  private static final double MEDIAN = 0.5;

  /** All the digits of a mean of whole numbers would show how many they are. */
  private static final MathContext COARSE = new MathContext(3);

  /** The rows of each level of a category, and the rows with a value and without. */
  record LevelRows(double[] levels, double present, double missing) {}

  record NumberFigures(double mean, double deviation, double[] quartiles) {
    static final NumberFigures HIDDEN =
        new NumberFigures(
            Double.NaN, Double.NaN, new double[] {Double.NaN, Double.NaN, Double.NaN});

    NumberFigures withoutMoments() {
      return new NumberFigures(Double.NaN, Double.NaN, quartiles);
    }
  }

  private final List<InputColumn> inputs;
  private final Sums total;
  private final QuantileSearch search;
  private final SmallCounts rule;

  /** The place that stands for all rows together, after those of the groups. */
  private final int all;

  /** The groups that are not small. Unless these are all, nothing is shown of all rows together. */
  private final int[] large;

  TableFigures(
      List<InputColumn> inputs,
      Groups groups,
      Sums total,
      QuantileSearch search,
      SmallCounts rule) {
    this.inputs = inputs;
    this.total = total;
    this.search = search;
    this.rule = rule;
    all = groups.count();
    large =
        IntStream.range(0, all)
            .filter(group -> !rule.isSmall((double) GroupMoments.rows(total, group)))
            .toArray();
  }

  boolean hasSmallGroup() {
    return large.length < all;
  }

  private int[] members(int place) {
    return place == all ? IntStream.range(0, all).toArray() : new int[] {place};
  }

  /** The rows of a group, or of all. */
  double rows(int place) {
    boolean hidden = place == all ? hasSmallGroup() : Arrays.binarySearch(large, place) < 0;
    return hidden ? Double.NaN : (double) GroupMoments.rows(total, members(place));
  }

  private Moments moments(int input, int place) {
    return GroupMoments.moments(total, input, inputs.get(input).mean(), members(place));
  }

  /** The rows of each level that has a name, or of a number's values, and then the missing rows. */
  private double[] exactCounts(int input, int place) {
    InputColumn column = inputs.get(input);
    double[] present;
    if (column.isNumeric()) {
      present = new double[] {(double) moments(input, place).count()};
    } else {
      double[] levels = GroupMoments.levels(total, input, members(place));
      present =
          IntStream.range(0, levels.length)
              .filter(level -> !column.levels().get(level).equals(InputColumn.MISSING))
              .mapToDouble(level -> levels[level])
              .toArray();
    }
    double[] counts = Arrays.copyOf(present, present.length + 1);
    counts[present.length] =
        (double) GroupMoments.rows(total, members(place)) - Arrays.stream(present).sum();
    return counts;
  }

  /** An input's counts in each group, and then in all. */
  List<LevelRows> counts(int input) {
    HiddenCells hidden =
        new HiddenCells(
            Arrays.stream(large)
                .mapToObj(group -> exactCounts(input, group))
                .toArray(double[][]::new),
            !hasSmallGroup(),
            rule);
    List<LevelRows> shown = new ArrayList<>();
    for (int place = 0; place <= all; place++) {
      double[] counts = exactCounts(input, place);
      for (int level = 0; level < counts.length; level++) {
        if (Double.isNaN(rows(place))
            || (place == all
                ? hidden.hidesTotal(level)
                : hidden.hides(Arrays.binarySearch(large, place), level))) {
          counts[level] = Double.NaN;
        }
      }
      double missing = counts[counts.length - 1];
      shown.add(
          new LevelRows(Arrays.copyOf(counts, counts.length - 1), rows(place) - missing, missing));
    }
    return shown;
  }

  /** The number of a series of {@link ValueBins}. */
  private int series(int input, int place) {
    return ValueBins.series(input, place, all);
  }

  /**
   * Whether the figures would describe a few rows: the only ones with a number, or the only ones
   * with an unusual one.
   */
  private boolean restsOnFewRows(int input, int place) {
    return rule.applies()
        && (Double.isNaN(rows(place))
            || rule.isSmall((double) moments(input, place).count())
            || rule.isSmall((double) search.rowsOtherThan(series(input, place), MEDIAN)));
  }

  /**
   * A numeric input's figures in each group, and then in all. A hidden group's moments would follow
   * from those of all.
   */
  List<NumberFigures> numbers(int input) {
    List<LevelRows> counts = counts(input);
    boolean coarse =
        Arrays.stream(large).anyMatch(group -> Double.isNaN(counts.get(group).present()));
    List<NumberFigures> shown = new ArrayList<>();
    for (int place = 0; place <= all; place++) {
      shown.add(
          !search.covers(series(input, place)) || restsOnFewRows(input, place)
              ? NumberFigures.HIDDEN
              : figures(input, place, coarse));
    }
    if (IntStream.range(0, all).anyMatch(group -> restsOnFewRows(input, group))) {
      shown.set(all, shown.get(all).withoutMoments());
    }
    return shown;
  }

  private NumberFigures figures(int input, int place, boolean coarse) {
    Moments moments = moments(input, place);
    double mean = moments.count() == 0 ? Double.NaN : moments.mean();
    double deviation =
        moments.count() < 2
            ? Double.NaN
            : Math.sqrt(moments.squares() / (double) (moments.count() - 1));
    int series = series(input, place);
    return new NumberFigures(
        coarse ? rounded(mean) : mean,
        coarse ? rounded(deviation) : deviation,
        QUARTILES.stream()
            .mapToDouble(
                share -> coarse ? search.below(series, share) : search.quantile(series, share))
            .toArray());
  }

  private static double rounded(double value) {
    return Double.isFinite(value) ? BigDecimal.valueOf(value).round(COARSE).doubleValue() : value;
  }
}
