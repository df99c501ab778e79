package dev.skiff.internal.statistic;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * For each input and each of the {@link Groups}: the rows of each level, or the count, the sum and
 * the squares of the numbers. The numbers are taken from their pooled mean, so that a large mean
 * costs no precision.
 *
 * <p>Each input has fields of its own, whose names end in its place. The field of levels has a run
 * for each group.
 */
public record GroupMoments(int by) implements RowStatistic {
  /** The share of a sum that its rounding errors can come to. */
  private static final double ROUNDING = 1e-13;

  @Override
  public String name() {
    return "group_moments";
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return !flags.get(JobFlags.DESCRIBE).isEmpty();
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    int groups = Groups.of(plan, by).count();
    Layout layout = Layout.EMPTY.with("rows", NumberKind.COUNT, groups);
    List<InputColumn> inputs = plan.schema().inputs();
    for (int j = 0; j < inputs.size(); j++) {
      layout =
          inputs.get(j).isNumeric()
              ? layout
                  .with("present_" + j, NumberKind.COUNT, groups)
                  .with("sum_" + j, NumberKind.CANCELLING, groups)
                  .with("squares_" + j, NumberKind.REAL, groups)
              : layout.with("levels_" + j, NumberKind.COUNT, (long) groups * inputs.get(j).width());
    }
    return layout;
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    int[] groups = rows.groups(by);
    double[] sizes = into.field("rows");
    Arrays.stream(groups).forEach(group -> sizes[group]++);
    List<InputColumn> inputs = rows.plan().schema().inputs();
    for (int j = 0; j < inputs.size(); j++) {
      double[] cells = rows.column(j);
      if (inputs.get(j).isNumeric()) {
        addNumbers(cells, groups, inputs.get(j).mean(), j, into);
        continue;
      }
      double[] counts = into.field("levels_" + j);
      for (int row = 0; row < cells.length; row++) {
        counts[groups[row] * inputs.get(j).width() + (int) cells[row]]++;
      }
    }
  }

  private static void addNumbers(
      double[] cells, int[] groups, double centre, int input, Sums into) {
    double[] present = into.field("present_" + input);
    double[] sums = into.field("sum_" + input);
    double[] squares = into.field("squares_" + input);
    for (int row = 0; row < cells.length; row++) {
      double gap = cells[row] - centre;
      if (!Double.isNaN(gap)) {
        present[groups[row]]++;
        sums[groups[row]] += gap;
        squares[groups[row]] += gap * gap;
      }
    }
  }

  /** The rows of these groups together. */
  public static long rows(Sums total, int... groups) {
    return (long) sum(total, "rows", groups);
  }

  /** The moments of a numeric input, whose pooled mean is given, in these groups together. */
  public static Moments moments(Sums total, int input, double centre, int... groups) {
    double count = sum(total, "present_" + input, groups);
    double sum = sum(total, "sum_" + input, groups);
    if (count == 0) {
      return Moments.NONE;
    }
    double squares = sum(total, "squares_" + input, groups);
    return new Moments(
        (long) count,
        remainder(centre, -sum / count),
        Math.max(0, remainder(squares, sum * sum / count)));
  }

  /**
   * A difference that is only the rounding error of its parts is 0, as in a group whose numbers are
   * all the same.
   */
  private static double remainder(double whole, double part) {
    return Math.abs(whole - part) <= ROUNDING * Math.abs(whole) ? 0 : whole - part;
  }

  /** The rows of each level of a categorical input, in these groups together. */
  public static double[] levels(Sums total, int input, int... groups) {
    double[] counts = total.field("levels_" + input);
    int width = counts.length / total.field("rows").length;
    return IntStream.range(0, width)
        .mapToDouble(
            level ->
                Arrays.stream(groups).mapToDouble(group -> counts[group * width + level]).sum())
        .toArray();
  }

  private static double sum(Sums total, String field, int[] groups) {
    return Arrays.stream(groups).mapToDouble(group -> total.field(field)[group]).sum();
  }
}
