package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * What a job's masked Hessians cost. That shows only once a diagonal is known, so the first guess
 * is low.
 */
final class HessianPrice {
  /**
   * Masked rounds are dearer than open ones. So a masked Hessian with this many bits an entry has
   * the same price, counted in rounds, as an open one.
   */
  private static final double PAR_BITS = 6.5;

  /** The bits of an entry between features that are 0 or 1. */
  private static final double INDICATOR_BITS = 7;

  /** The bits of an entry between any others. */
  private static final double USUAL_BITS = 14;

  /** A method that has accepted a price also accepts this multiple of it. */
  private static final double LEEWAY = 1.25;

  /** The bits of an entry in a matrix that was dearer than guessed, or 0 if there was none. */
  private double foundBits;

  private boolean indicatorsRuledOut;

  /**
   * Whether it is still possible that all features are 0 or 1. Only LIBSVM rows leave that open.
   */
  boolean mayHaveIndicators(TrainingPlan plan) {
    return !indicatorsRuledOut
        && plan.hasRows()
        && plan.schema().format() == RowFormat.LIBSVM
        && !plan.schema().standardize()
        && plan.outputs() == 1;
  }

  void ruleOutIndicators() {
    indicatorsRuledOut = true;
  }

  /** See {@link Aggregator#hessianCost}. */
  double cost(TrainingPlan plan) {
    return entryBits(plan) / PAR_BITS;
  }

  private double entryBits(TrainingPlan plan) {
    return foundBits > 0 ? foundBits : mayHaveIndicators(plan) ? INDICATOR_BITS : USUAL_BITS;
  }

  /**
   * Whether a matrix with this many bits an entry costs clearly more than {@link #cost} has said.
   */
  boolean isExceededBy(double bits, TrainingPlan plan) {
    return bits > LEEWAY * entryBits(plan);
  }

  void raiseTo(double bits) {
    foundBits = bits;
  }
}
