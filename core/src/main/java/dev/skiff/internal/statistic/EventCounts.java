package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * The censored rows and the events of each of the {@link Groups}, at each multiple of a step to
 * which the times are rounded up. Each group has a run of pairs, from time 0 on.
 *
 * @param times how many multiples are counted. With 0, the rows are counted by the bit length of
 *     their multiple instead, which shows how many are needed.
 */
public record EventCounts(int by, double step, int times) implements RowStatistic {
  /**
   * A time that is above a multiple by less than this share is on it, as 1.1 is on a step of 0.1.
   */
  private static final double ROUNDING = 1e-12;

  @Override
  public String name() {
    return "event_counts";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    int groups = Groups.of(plan, by).count();
    require(
        plan.rowModel().label() == LabelKind.EVENT && step > 0,
        "the plan has no times, or their step is not above 0");
    return Layout.EMPTY.with(
        "rows", NumberKind.COUNT, times == 0 ? Integer.SIZE : 2L * groups * times);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    int[] groups = rows.groups(by);
    double[] counts = into.field("rows");
    double[] ends = requireNonNull(rows.outcomes().times());
    for (int row = 0; row < groups.length; row++) {
      int multiple = (int) Math.ceil(ends[row] / step * (1 - ROUNDING));
      if (times == 0) {
        counts[Integer.SIZE - Integer.numberOfLeadingZeros(multiple)]++;
      } else {
        counts[
            2 * (groups[row] * times + Math.min(multiple, times - 1))
                + (int) rows.outcomes().labels()[row]]++;
      }
    }
  }
}
