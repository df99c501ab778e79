package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Quantity;

/**
 * What the ellipsoid method needs to come within ε with probability 1 − β, on a ball of radius R.
 * The ball's diameter D is 2R, and its inner radius ρ is R.
 *
 * @param range B, a bound on max f − min f over the ball
 * @param noise σ, a bound on the error of one row's subgradient
 */
record EllipsoidBounds(int dimension, double radius, double range, double noise) {
  /** Worst-case bounds for a model of rows, but for a σ above 0 that the user has given. */
  static EllipsoidBounds of(
      TrainingPlan plan,
      Total survey,
      long rows,
      double objectiveAtZero,
      double radius,
      double sigma) {
    double longestRow = Math.sqrt(survey.maximum(Quantity.GREATEST_SQUARE));
    double slope;
    double greatest;
    if (plan.quadratic()) {
      // The slope is the residual, and no label's square exceeds the sum of them all.
      slope = radius * longestRow + Math.sqrt(2 * (double) rows * objectiveAtZero);
      double root =
          Math.sqrt(objectiveAtZero) + radius * Math.sqrt(survey.number(Quantity.SMOOTHNESS) / 2);
      greatest = root * root;
    } else {
      slope = plan.rowModel().slopeBound();
      BadInputException.check(
          Double.isFinite(slope),
          "--batch, --beta and --epsilon need a loss with a bounded slope; leave them out");
      greatest =
          objectiveAtZero
              + slope * radius * Math.sqrt(survey.number(Quantity.MEAN_SQUARE))
              + plan.l2() * radius * radius / 2;
    }
    // No loss is negative, and a row's subgradient and their mean are both within slope · ‖x‖.
    double noise = sigma > 0 ? sigma : 2 * slope * longestRow;
    return new EllipsoidBounds(plan.dimension(), radius, greatest, noise);
  }

  /** N = ⌈2d² ln(DB/(ρε))⌉. */
  long steps(double epsilon) {
    double logarithm = Math.log(2 * range) - Math.log(epsilon);
    return Math.max(1, (long) Math.ceil(2.0 * dimension * dimension * logarithm));
  }

  /** r = ⌈(2σD(√2 + √(6 ln(N/β)))/ε)²⌉. */
  double batch(double epsilon, double beta) {
    double tail = Math.sqrt(2) + Math.sqrt(6 * Math.log((double) steps(epsilon) / beta));
    double root = 2 * noise * 2 * radius * tail / epsilon;
    return Math.max(1, Math.ceil(root * root));
  }
}
