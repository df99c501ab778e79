package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.InformationMatrix.Derivatives;
import dev.skiff.internal.statistic.Sums;
import java.util.OptionalDouble;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The way in which the sites give the derivatives of a plan's likelihood. It may take several
 * rounds.
 */
interface Likelihood extends Persistent {
  /**
   * What follows a request.
   *
   * @param onFailure takes the name of whoever had sums that are not finite
   */
  record Receiver(
      Function<Derivatives, @Nullable Round> onSuccess,
      Function<String, @Nullable Round> onFailure) {
    /** A continuation that goes on with a total, unless it is not finite. */
    Aggregator.Continuation orFailing(Function<Sums, @Nullable Round> next) {
      return total ->
          total.overflowed() ? onFailure.apply(total.culprit()) : next.apply(total.statistic());
    }
  }

  /** The step of time serves only a model of events over all sites. */
  static Likelihood of(TrainingPlan plan, double timeStep) {
    if (plan.poolsRiskSets()) {
      return new PooledRiskSets(plan, timeStep);
    }
    return plan.siteRole() == SiteRole.OWN_INTERCEPT
        ? new OwnIntercepts(plan)
        : new SumOverSites(plan);
  }

  /**
   * The first of the rounds that give the wanted derivatives.
   *
   * @param timePower for a model of events, the power of its time by which each event counts;
   *     otherwise 0
   */
  Round ask(Aggregator sites, InformationMatrix wanted, int timePower, Receiver next);

  /** The parameters that the sites have estimated themselves. */
  default int ownParameters() {
    return 0;
  }

  /** The least mean loss with one intercept alone, if the derivatives do not give it. */
  default OptionalDouble nullLoss() {
    return OptionalDouble.empty();
  }

  /** The model to predict with, given the point at which the derivatives were last taken. */
  default double[] model(double[] z) {
    return z;
  }

  @Override
  default void persist(Fields fields) {}
}
