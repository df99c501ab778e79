package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;

/**
 * A private job's plan in a {@link Frame}.
 *
 * @param plan with the frame's means, deviations, offset and knots
 * @param free the places, within one output's run of z, of the coefficients that are estimated
 */
public record FramedPlan(TrainingPlan plan, int[] free, float[] whitening) {
  public RowCells cells() {
    return RowCells.of(plan);
  }

  /** The groups of an input that a statistic names, with one more for the rows that lack it. */
  public int groupCount(int by) {
    List<InputColumn> inputs = plan.schema().inputs();
    require(
        by == -1 || (by >= 0 && by < inputs.size() && !inputs.get(by).isNumeric()),
        "the plan has no such column of groups");
    return by < 0 ? 1 : inputs.get(by).allLevels().size() + 1;
  }

  /** A row's place among so many such groups. */
  static int group(double[] cells, int by, int groupCount) {
    return by < 0 || Double.isNaN(cells[by]) ? groupCount - 1 : (int) cells[by];
  }
}
