package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.TimeSteps;

/**
 * The rows whose time rounds up to each multiple of a step, from 0 on: for each group and multiple,
 * first the censored ones and then the events. A later row counts as censored at the last multiple.
 *
 * @param by the input whose levels are the groups, or -1
 */
public record PrivateEvents(int by, double step, int times) implements PrivateStatistic {
  @Override
  public String name() {
    return "noisy_events";
  }

  @Override
  public int length(FramedPlan plan) {
    require(
        step > 0 && plan.plan().rowModel().label() == LabelKind.EVENT,
        "the counts of events do not fit the plan");
    return PrivateStatistics.checkedLength(2.0 * plan.groupCount(by) * times);
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    int groups = plan.groupCount(by);
    RowCells layout = plan.cells();
    return (row, part) -> {
      int multiple = TimeSteps.multiple(row[layout.auxiliary()], step);
      boolean event = row[layout.label()] == 1 && multiple < times;
      int time = Math.max(0, Math.min(times - 1, multiple));
      part.add(2 * (FramedPlan.group(row, by, groups) * times + time) + (event ? 1 : 0), 1);
    };
  }
}
