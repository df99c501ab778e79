package dev.skiff.internal.coordinator.trees;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.DigitCounts;
import dev.skiff.internal.statistic.LabelSums;
import dev.skiff.internal.statistic.LevelSums;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.TokenWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Asks for the sums from which a forest's base and its bins follow: first the labels', then the
 * levels', and then the numbers' digits.
 */
final class BinSearch {
  /** The edges come from a sample of about so many rows, which leaves each bin some hundreds. */
  private static final long SAMPLE_ROWS = 100_000;

  /**
   * The rounds of digits. A column needs about five, and one more for each power of ten by which an
   * outlier exceeds the rest.
   */
  private static final int MOST_STEPS = 24;

  /**
   * The bins of all columns together, which keeps the counts of a step within the limit of a
   * statistic.
   */
  private static final int MOST_BINS = 200_000;

  /** The outputs whose residuals may group the levels of a category. */
  private static final int GROUPING_OUTPUTS = 8;

  /** An interval is divided only if it has so many times the rows of the smallest leaf. */
  private static final int CROWDED_LEAVES = 2;

  private final TrainingPlan plan;
  private final TreeLoss loss;
  private final HeldOutRows heldOut;
  private final long rows;
  private final int leastRows;
  private final int oneIn;

  private @Nullable Sums labels;
  private @Nullable Sums levels;
  private final Map<Integer, EdgeSearch> searches = new TreeMap<>();
  private final Map<Integer, Double> present = new HashMap<>();
  private double sampledRows;
  private int steps;

  BinSearch(TrainingPlan plan, HeldOutRows heldOut, long rows, int leastRows) {
    this.plan = plan;
    this.heldOut = heldOut;
    this.rows = rows;
    this.leastRows = leastRows;
    loss = TreeLoss.of(plan.rowModel());
    oneIn = (int) Math.min(Integer.MAX_VALUE, (rows + SAMPLE_ROWS - 1) / SAMPLE_ROWS);
    int bins = Math.min(ColumnBins.MOST - 1, MOST_BINS / plan.features());
    for (int j = 0; j < plan.features(); j++) {
      InputColumn input = plan.schema().inputs().get(j);
      if (input.isNumeric()) {
        // No number lies further from the mean than the root of the sum of all their squared
        // distances.
        double size = Math.abs(input.mean()) + input.deviation() * Math.sqrt((double) rows);
        searches.put(
            j,
            new EdgeSearch(
                2 * size,
                Math.max(CROWDED_LEAVES * leastRows, (double) rows / oneIn / bins),
                bins));
      }
    }
  }

  /** The next statistic, or null once all is known. */
  @Nullable Statistic next() {
    if (labels == null) {
      return new LabelSums();
    }
    if (levels == null) {
      return new LevelSums(heldOut, Arrays.copyOf(means(), groupingOutputs()));
    }
    if (searches.values().stream().allMatch(search -> search.open().isEmpty())) {
      return null;
    }
    return DigitCounts.of(
        oneIn,
        IntStream.range(0, plan.features())
            .mapToObj(
                j ->
                    searches.containsKey(j)
                        ? searches.get(j).open()
                        : List.<DigitCounts.DecimalInterval>of())
            .toList());
  }

  private int groupingOutputs() {
    return Math.min(GROUPING_OUTPUTS, plan.outputs());
  }

  /** Takes the total of the statistic that was next. */
  void take(Sums total) {
    if (labels == null) {
      labels = total;
    } else if (levels == null) {
      levels = total;
    } else {
      double[] counts = total.field("rows");
      sampledRows = total.number("sampled");
      steps++;
      int at = 0;
      for (var search : searches.entrySet()) {
        int end = at + DigitCounts.COUNTS * search.getValue().open().size();
        present.putIfAbsent(search.getKey(), Arrays.stream(counts, at, end).sum());
        search.getValue().take(counts, at, steps == MOST_STEPS);
        at = end;
      }
    }
  }

  /** The mean of each output's target, for a unit of exposure. */
  private double[] means() {
    Sums sums = requireNonNull(labels);
    return Arrays.stream(sums.field("targets")).map(sum -> sum / sums.number("exposure")).toArray();
  }

  List<Double> base() {
    return Arrays.stream(means())
        .mapToObj(mean -> TokenWriter.rounded(loss.score(mean), TokenWriter.DIGITS.getPrecision()))
        .toList();
  }

  /** Each output's sum of curvatures at the base. */
  double[] curvatures() {
    return Arrays.stream(means())
        .map(
            mean ->
                Math.max(TreeLoss.LEAST_MEAN, loss.curvature(mean))
                    * requireNonNull(labels).number("exposure"))
        .toArray();
  }

  /**
   * The size of the slopes at the base. Where all the labels are alike, they are only the error of
   * the base.
   */
  SlopeScale scale() {
    double curvatures = Arrays.stream(curvatures(), 0, groupingOutputs()).sum();
    double baseError = TreeLoss.LEAST_MEAN * (loss == TreeLoss.SQUARED ? means()[0] : 1);
    double squares = Arrays.stream(requireNonNull(levels).field("squares")).sum();
    return new SlopeScale(
        Math.max(squares, baseError * baseError * (double) rows) / curvatures,
        curvatures / groupingOutputs() / (double) rows);
  }

  List<BinnedColumn> columns() {
    Sums sums = requireNonNull(levels);
    List<BinnedColumn> columns = new ArrayList<>();
    int first = 0;
    int firstGrouped = 0;
    for (InputColumn input : plan.schema().inputs()) {
      int j = columns.size();
      int count = input.levels().size();
      int from = firstGrouped;
      List<double[]> residuals =
          IntStream.range(0, LevelSums.groupedLevels(input) > 0 ? groupingOutputs() : 0)
              .mapToObj(
                  k ->
                      IntStream.range(from, from + count)
                          .mapToDouble(
                              level -> sums.field("residuals")[level * groupingOutputs() + k])
                          .toArray())
              .toList();
      columns.add(
          input.isNumeric()
              ? requireNonNull(searches.get(j))
                  .bins(leastRows, requireNonNull(present.get(j)) < sampledRows)
              : new LevelGroups(
                      Arrays.copyOfRange(sums.field("rows"), first, first + count),
                      residuals,
                      sums.field("squares"))
                  .bins(leastRows));
      first += count;
      firstGrouped += LevelSums.groupedLevels(input);
    }
    return columns;
  }
}
