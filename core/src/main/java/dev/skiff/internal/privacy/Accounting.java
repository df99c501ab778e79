package dev.skiff.internal.privacy;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.util.function.DoubleUnaryOperator;

/**
 * Zero-concentrated differential privacy. A sum of sensitivity Δ with Gaussian noise of deviation σ
 * costs ρ = Δ² / 2σ², and costs add. A cost is a whole number of units of ρ, so that a ledger adds
 * exactly.
 *
 * <p>The conversion is that of Canonne, Kamath and Steinke (2020): for every order α above 1, ρ
 * gives (ε, δ) with ε = αρ + log(1 − 1/α) − log(αδ) / (α − 1). Every order is valid, so an inexact
 * search for the best one errs on the safe side.
 */
public final class Accounting {
  /** The δ of a site's budget. */
  public static final double BUDGET_DELTA = 1e-6;

  /** The units in a ρ of 1. The cheapest job, at ε = 0.01, still has hundreds of thousands. */
  private static final double UNITS = 1e12;

  // The search is over log(α − 1). The best order of any allowed ε and δ lies well within it.
  private static final double LEAST_LOG_ORDER = -10;
  private static final double MOST_LOG_ORDER = 20;
  private static final int SEARCH_STEPS = 100;

  private Accounting() {}

  public static double rho(long cost) {
    return (double) cost / UNITS;
  }

  /** The greatest cost that is (ε, δ)-private. */
  public static long cost(double epsilon, double delta) {
    return (long) (-UNITS * least(order -> (orderTerm(order, delta) - epsilon) / order));
  }

  /** The most that a private job with these flags may cost. */
  public static long cost(DataFlags flags) {
    return cost(flags.get(JobFlags.DP_EPSILON), flags.get(JobFlags.DP_DELTA));
  }

  /** The least ε that a cost gives at this δ. */
  public static double epsilon(long cost, double delta) {
    return cost <= 0 ? 0 : Math.max(0, least(order -> order * rho(cost) + orderTerm(order, delta)));
  }

  private static double orderTerm(double order, double delta) {
    return StrictMath.log1p(-1 / order) - StrictMath.log(order * delta) / (order - 1);
  }

  /** The least value of a function of the order that falls and then rises. */
  private static double least(DoubleUnaryOperator ofOrder) {
    DoubleUnaryOperator ofLog = log -> ofOrder.applyAsDouble(1 + StrictMath.exp(log));
    double low = LEAST_LOG_ORDER;
    double high = MOST_LOG_ORDER;
    for (int step = 0; step < SEARCH_STEPS; step++) {
      double third = (high - low) / 3;
      if (ofLog.applyAsDouble(low + third) < ofLog.applyAsDouble(high - third)) {
        high -= third;
      } else {
        low += third;
      }
    }
    return ofLog.applyAsDouble(low);
  }

  /**
   * The deviation, on the grid of {@link RowPart}, of the noise that one site adds, so that the
   * noise of so many sites together makes a sum cost no more than this. The last 1 covers the
   * rounding of this formula, and the distance of a sum of discrete Gaussians from a single one.
   */
  public static long deviation(long cost, int sharingSites) {
    return (long) Math.ceil(RowPart.BOUND / Math.sqrt(2 * rho(cost) * sharingSites)) + 1;
  }

  /** How many of a secure job's sites must hide a row with their noise alone. */
  public static int sharingSites(int sites, int colluders) {
    return Math.max(1, sites - colluders);
  }
}
