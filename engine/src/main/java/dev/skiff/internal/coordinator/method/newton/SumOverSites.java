package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.TimedInformation;
import org.jspecify.annotations.Nullable;

/** A likelihood of which each site has a part of its own. */
final class SumOverSites implements Likelihood {
  private final TrainingPlan plan;

  /**
   * The last total in the features' own basis. It only serves the forecast, so no checkpoint has
   * it.
   */
  private @Nullable Sums last;

  SumOverSites(TrainingPlan plan) {
    this.plan = plan;
  }

  @Override
  public Round ask(Aggregator sites, InformationMatrix wanted, int timePower, Receiver next) {
    // Otherwise the Hessian is singular or nearly so, and all its digits count.
    boolean regular = timePower == 0 && wanted.basis().length == 0 && plan.outputs() == 1;
    Aggregator.Continuation after =
        next.orFailing(
            total -> {
              last = regular ? total : null;
              return next.onSuccess().apply(InformationMatrix.means(total, sites.totalRows()));
            });
    return regular
        ? sites.sum(
            wanted,
            () -> InformationForecast.of(plan, sites.totalRows(), wanted.point(), last),
            after)
        : sites.sum(
            timePower == 0 ? wanted : new TimedInformation(wanted.point(), timePower), after);
  }
}
