package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.TimeSteps;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * The censored rows and the events of each of the {@link Groups}, or else of each stratum, at each
 * multiple of a step to which the times are rounded up. Each group has a run of pairs, from time 0
 * on.
 *
 * @param times how many multiples are counted. With 0, the rows are counted by the bit length of
 *     their multiple instead, which shows how many are needed.
 */
public record EventCounts(int by, double step, int times) implements RowStatistic {
  /** The most steps times groups. Each takes a few bytes of every site's upload. */
  private static final int MOST_CELLS = 1 << 18;

  @Override
  public String name() {
    return "event_counts";
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return Objects.equals(flags.find(JobFlags.TIME_STEP), step);
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    int groups = groups(plan);
    require(
        plan.rowModel().label() == LabelKind.EVENT && step > 0,
        "the plan has no times, or their step is not above 0");
    return Layout.EMPTY.with(
        "rows", NumberKind.COUNT, times == 0 ? Integer.SIZE : 2L * groups * times);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    int[] groups =
        by < 0
            ? IntStream.range(0, rows.count()).map(rows.outcomes()::stratum).toArray()
            : rows.groups(by);
    double[] counts = into.field("rows");
    double[] ends = requireNonNull(rows.outcomes().times());
    for (int row = 0; row < groups.length; row++) {
      int multiple = TimeSteps.multiple(ends[row], step);
      if (times == 0) {
        counts[Integer.SIZE - Integer.numberOfLeadingZeros(multiple)]++;
      } else {
        counts[
            2 * (groups[row] * times + Math.min(multiple, times - 1))
                + (int) rows.outcomes().labels()[row]]++;
      }
    }
  }

  private int groups(TrainingPlan plan) {
    return Groups.of(plan, by).count() * (by < 0 ? plan.schema().stratumCount() : 1);
  }

  /**
   * The counts up to the power of two above every row's multiple, given the total of those by bit
   * length; a {@link BadInputException} if they are too many.
   */
  public EventCounts covering(Sums byBitLength, TrainingPlan plan) {
    double[] rows = byBitLength.field("rows");
    long needed =
        1L << IntStream.range(0, rows.length).filter(bits -> rows[bits] > 0).max().orElse(0);
    BadInputException.check(
        needed * groups(plan) <= MOST_CELLS,
        "the times would have more than "
            + MOST_CELLS
            + " steps over all groups, which is the limit; use a larger --time-step");
    return new EventCounts(by, step, (int) needed);
  }
}
