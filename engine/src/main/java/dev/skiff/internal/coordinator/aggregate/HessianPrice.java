package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * What a masked Hessian costs. That shows only once its diagonal is known, so the first guess is
 * low.
 */
final class HessianPrice {
  /** At so many bits an entry, it takes as many masked rounds as an open one takes open rounds. */
  private static final double PAR_BITS = 6.5;

  /** An entry takes about so many bits between features that are 0 or 1, and between others. */
  private static final double INDICATOR_BITS = 7;

  private static final double USUAL_BITS = 14;

  /** A method that has accepted a price accepts one that is so many times higher. */
  private static final double LEEWAY = 1.25;

  private double entryBits;

  HessianPrice(TrainingPlan plan) {
    entryBits = mayHaveIndicators(plan) ? INDICATOR_BITS : USUAL_BITS;
  }

  /** Whether the plan leaves it open that all features are 0 or 1. */
  static boolean mayHaveIndicators(TrainingPlan plan) {
    return plan.hasRows()
        && plan.schema().format() == RowFormat.LIBSVM
        && !plan.schema().standardize()
        && plan.outputs() == 1;
  }

  /** See {@link Aggregator#hessianCost}. */
  double cost() {
    return entryBits / PAR_BITS;
  }

  /**
   * Whether a matrix with so many bits an entry is about as cheap as was said. If not, that is its
   * price from now on.
   */
  boolean holds(double bits) {
    boolean holds = bits <= LEEWAY * entryBits;
    entryBits = holds ? entryBits : bits;
    return holds;
  }
}
