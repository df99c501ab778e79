package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.model.SmoothModel;
import java.io.Serializable;

/**
 * A model's coefficients, with the limits that set each row's weight. A weight depends on the row's
 * features and never on its label, so a weighted gradient still has the mean 0 at the true model.
 *
 * @param z in the coordinates of the framed plan
 * @param leverage a row of a greater leverage is weighted down to this one
 * @param gradient a row is weighted so that its gradient has at most this norm, as long as its
 *     residual is within {@code residual}. A longer gradient is clipped.
 * @param residual in multiples of the row's {@link WeightedRow#residualUnit}
 */
public record WeightedPoint(float[] z, double leverage, double gradient, double residual)
    implements Serializable {
  /** A limit that no row reaches. */
  public static final double NO_LIMIT = DataLimits.MAGNITUDE;

  public WeightedPoint at(float[] other) {
    return new WeightedPoint(other, leverage, gradient, residual);
  }

  public WeightedPoint withLeverage(double limit) {
    return new WeightedPoint(z, limit, gradient, residual);
  }

  public WeightedPoint withGradient(double limit) {
    return new WeightedPoint(z, leverage, limit, residual);
  }

  public WeightedPoint withResidual(double limit) {
    return new WeightedPoint(z, leverage, gradient, limit);
  }

  /** Returns a statistic's length, or throws a {@link MalformedException} if this misfits. */
  int checked(FramedPlan plan, double length) {
    require(
        plan.plan().model() instanceof SmoothModel model
            && !model.couplesRows()
            && !plan.plan().schema().lacksKnots()
            && z.length == plan.plan().dimension()
            && leverage > 0
            && gradient > 0
            && residual > 0,
        "the point does not fit the plan");
    return PrivateStatistics.checkedLength(length);
  }
}
