package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.InputColumn;
import java.util.Arrays;
import java.util.List;

/**
 * The sums behind a Table 1. Each group has a run of them, which begins with its rows. A category
 * then has the rows of each level, and a number has the fields below. Each input ends with the rows
 * that lack it. A row counts as {@link #weight} in each input.
 *
 * @param by the input whose levels are the groups, or -1
 * @param low for each of the inputs, where its numbers are clamped, as they are at {@code high}
 */
public record PrivateSummaries(int by, int[] inputs, double[] low, double[] high)
    implements PrivateStatistic {
  // A number that is moved into the range from -1 to 1, as t, gives the fields 1, t and 2t² − 1.
  public static final int PRESENT = 0;
  public static final int SUM = 1;
  public static final int SQUARES = 2;
  public static final int FIELDS = 3;

  @Override
  public String name() {
    return "noisy_summaries";
  }

  @Override
  public int length(FramedPlan plan) {
    require(
        low.length == inputs.length
            && high.length == inputs.length
            && Arrays.stream(inputs).allMatch(input -> input >= 0 && input < plan.cells().inputs()),
        "the summaries do not fit the plan");
    return PrivateStatistics.checkedLength(
        (double) plan.groupCount(by) * starts(plan)[inputs.length]);
  }

  /** Where each input begins in a group's run, and then the run's length. */
  public int[] starts(FramedPlan plan) {
    int[] starts = new int[inputs.length + 1];
    starts[0] = 1;
    for (int j = 0; j < inputs.length; j++) {
      InputColumn input = plan.plan().schema().inputs().get(inputs[j]);
      starts[j + 1] =
          PrivateStatistics.checkedLength(
              starts[j] + 1.0 + (input.isNumeric() ? FIELDS : input.allLevels().size()));
    }
    return starts;
  }

  public double weight() {
    return RowPart.equalShare(inputs.length + 1);
  }

  /** The weight of a number's fields, which share that of the input. */
  public double fieldWeight() {
    return RowPart.equalShare(FIELDS * (inputs.length + 1));
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    int groups = plan.groupCount(by);
    int[] starts = starts(plan);
    List<InputColumn> columns = plan.plan().schema().inputs();
    double weight = weight();
    double fieldWeight = fieldWeight();
    return (row, part) -> {
      int run = FramedPlan.group(row, by, groups) * starts[inputs.length];
      part.add(run, weight);
      for (int j = 0; j < inputs.length; j++) {
        double cell = row[inputs[j]];
        if (Double.isNaN(cell)) {
          part.add(run + starts[j + 1] - 1, weight);
        } else if (columns.get(inputs[j]).isNumeric()) {
          double t = Math.max(-1, Math.min(1, 2 * (cell - low[j]) / (high[j] - low[j]) - 1));
          part.add(run + starts[j] + PRESENT, fieldWeight);
          part.add(run + starts[j] + SUM, fieldWeight * t);
          part.add(run + starts[j] + SQUARES, fieldWeight * (2 * t * t - 1));
        } else {
          part.add(run + starts[j] + (int) cell, weight);
        }
      }
    };
  }
}
