package dev.skiff.internal.statistic;

import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * A range of a site's training rows as the model sees them, numbered from 0. One thread reads it.
 */
public final class RowBlock {
  private final Rows rows;
  private final TrainingPlan plan;
  private final int first;
  private final Outcomes outcomes;
  private final int[] columns;
  private final double[] values;
  private final double[] dense;

  RowBlock(Rows rows, TrainingPlan plan, int first, int count) {
    this.rows = rows;
    this.plan = plan;
    this.first = first;
    outcomes =
        count == rows.count() ? rows.outcomes() : rows.outcomes().slice(first, first + count);
    dense = new double[plan.features()];
    columns = new int[dense.length + 1];
    values = new double[columns.length];
  }

  public TrainingPlan plan() {
    return plan;
  }

  public int count() {
    return outcomes.labels().length;
  }

  /** The rows' labels, weights, offsets and times. */
  public Outcomes outcomes() {
    return outcomes;
  }

  /**
   * A row's features as the model sees them, which may be standardised and have the mean in place
   * of a missing number. They are in an array that the next call overwrites.
   */
  public double[] features(int row) {
    Arrays.fill(dense, 0);
    for (int e = rows.features(first + row, columns, values) - 1; e >= 0; e--) {
      dense[columns[e]] = values[e];
    }
    return dense;
  }

  /**
   * A column of the schema's inputs as the table has it: numbers with NaN for a missing one, or
   * places among the input's levels. A job that fits a model keeps its cells only under {@code
   * --min-group}.
   */
  public double[] column(int input) {
    return rows.cells(input, first, count());
  }

  /** Each row's place among the levels of an input, or 0 for every row if the input is -1. */
  public int[] groups(int input) {
    return input < 0
        ? new int[count()]
        : Arrays.stream(column(input)).mapToInt(level -> (int) level).toArray();
  }

  /** The scores of the model z, as a run of its outputs for each row, without the rows' offsets. */
  public double[] scores(double[] z) {
    int outputs = plan.outputs();
    int width = plan.features() + 1;
    double[] scores = new double[Math.multiplyExact(count(), outputs)];
    for (int row = 0; row < count(); row++) {
      int entries = rows.features(first + row, columns, values);
      for (int k = 0; k < outputs; k++) {
        double score = z[k * width + plan.features()];
        for (int e = 0; e < entries; e++) {
          score += z[k * width + columns[e]] * values[e];
        }
        scores[row * outputs + k] = score;
      }
    }
    return scores;
  }
}
