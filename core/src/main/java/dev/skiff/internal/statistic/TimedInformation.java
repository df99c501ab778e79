package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * The {@link InformationMatrix} of a model of events, with each event's part multiplied by a power
 * of its time. The test of proportional hazards needs the powers 0, 1 and 2.
 */
public record TimedInformation(double[] point, int power) implements RowStatistic {
  @Override
  public String name() {
    return "timed_information";
  }

  private InformationMatrix plain() {
    return new InformationMatrix(point, new double[0], false);
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return power == 0 || flags.get(JobFlags.CHECK_HAZARDS);
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    require(power >= 0 && power <= 2, "the power of time is out of range");
    return plain().layout(plan);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    plain().add(((LikelihoodModel) rows.plan().model()).withEventsTimes(power), rows, into);
  }
}
