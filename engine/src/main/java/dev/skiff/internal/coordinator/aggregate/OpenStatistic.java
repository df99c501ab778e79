package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import org.jspecify.annotations.Nullable;

/**
 * The round that asks each site openly for its part of a statistic, and adds the parts in order of
 * name.
 */
final class OpenStatistic implements Round {
  private final Cohort cohort;
  private final Instruction instruction;
  private final Aggregator.Continuation next;
  private final Total total = new Total();
  private final boolean selfContained;

  OpenStatistic(
      Cohort cohort, Statistic statistic, TrainingPlan plan, Aggregator.Continuation next) {
    this.cohort = cohort;
    this.next = next;
    selfContained = statistic.state() != Statistic.SiteState.CHANGED;
    instruction = OpenVerbs.instruction(statistic);
    total.statistic = new Sums(statistic.layout(plan));
  }

  @Override
  public Instruction instruction(int member) {
    return instruction;
  }

  @Override
  public void accept(int member, Upload upload) {
    if (!OpenVerbs.addTo(total.statistic(), instruction, upload, cohort.rows(member))
        && !total.overflowed()) {
      total.notFiniteAt = "worker " + cohort.names().get(member);
    }
  }

  @Override
  public @Nullable Round finish() {
    return next.after(total);
  }

  @Override
  public boolean selfContained() {
    return selfContained;
  }
}
