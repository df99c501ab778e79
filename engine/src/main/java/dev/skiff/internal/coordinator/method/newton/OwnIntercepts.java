package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.ProfiledInformation;
import dev.skiff.internal.statistic.Sums;
import java.util.Arrays;
import java.util.OptionalDouble;

/**
 * The profile likelihood of a model in which each site solves for an intercept of its own, and
 * keeps it.
 */
final class OwnIntercepts implements Likelihood {
  private final TrainingPlan plan;
  private double nullLoss = Double.NaN;
  private int intercepts;

  /** The mean of the sites' intercepts, each weighted by its precision. */
  private double meanIntercept;

  OwnIntercepts(TrainingPlan plan) {
    this.plan = plan;
  }

  @Override
  public Round ask(Aggregator sites, InformationMatrix wanted, int timePower, Receiver next) {
    return sites.sum(
        new ProfiledInformation(wanted.point(), wanted.basis(), wanted.robust()),
        next.orFailing(
            total -> {
              take(total, sites.totalRows());
              return next.onSuccess().apply(InformationMatrix.means(total, sites.totalRows()));
            }));
  }

  /** The first point that is asked for has no coefficients but those of the offsets. */
  private void take(Sums total, long rows) {
    if (intercepts == 0) {
      double[] common =
          Arrays.stream(total.field("common")).map(sum -> sum / (double) rows).toArray();
      nullLoss =
          ((LikelihoodModel) plan.model()).nullLoss(common[0], new double[] {common[1]}, common[2]);
    }
    intercepts = (int) total.number("sites");
    meanIntercept =
        total.number("curvature") > 0
            ? total.number("curvature_times_intercept") / total.number("curvature")
            : 0;
  }

  @Override
  public int ownParameters() {
    return intercepts;
  }

  @Override
  public OptionalDouble nullLoss() {
    return OptionalDouble.of(nullLoss);
  }

  @Override
  public double[] model(double[] z) {
    double[] model = z.clone();
    model[z.length - 1] += meanIntercept;
    return model;
  }

  @Override
  public void persist(Fields fields) {
    nullLoss = fields.number("null_loss", nullLoss);
    intercepts = fields.count("intercepts", intercepts);
  }
}
