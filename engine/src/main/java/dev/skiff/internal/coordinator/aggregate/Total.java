package dev.skiff.internal.coordinator.aggregate;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.statistic.Sums;
import org.jspecify.annotations.Nullable;

/**
 * The pooled answer to one {@link Query} or {@link Statistic}. The aggregator owns its vectors, and
 * overwrites them when it is next asked for a sum.
 */
public final class Total {
  final Quantities sums = new Quantities();
  final Quantities maxima = new Quantities();
  @Nullable Sums statistic;
  @Nullable String notFiniteAt;
  boolean tooDear;
  double variance;
  double errorBound;
  double prediction;
  double predictionSize;
  NetworkFigures figures = NetworkFigures.NONE;
  @Nullable StartSpread starts;

  Total() {}

  Total with(Quantity quantity, double... value) {
    sums.put(quantity, value);
    return this;
  }

  /** The total of a statistic, which belongs to the caller. */
  public Sums statistic() {
    return requireNonNull(statistic);
  }

  /** The total of a vector that the query asked for. */
  public double[] vector(Quantity quantity) {
    return sums.vector(quantity);
  }

  /** The total of a number, or NaN if the query did not ask for it. */
  public double number(Quantity quantity) {
    return sums.number(quantity);
  }

  /** The greatest value at any site, for the bounds and the row scales. */
  public double maximum(Quantity quantity) {
    return maxima.vector(quantity)[0];
  }

  /** F(z), the total of {@link Quantity#OPERATOR}. */
  public double[] operator() {
    return vector(Quantity.OPERATOR);
  }

  /** A bound on ‖F(z)‖, which allows for any rounding of an exact query's answer. */
  public double residual() {
    return VectorMath.norm(operator()) + errorBound;
  }

  /**
   * A bound on the norm of the rounding error in {@link #operator}. For a {@link
   * Quantity#DIFFERENCE} of an aggregator that {@link Aggregator#boundsErrors}, it bounds the error
   * that is left once the difference is added to the tracked sum.
   */
  public double errorBound() {
    return errorBound;
  }

  /** The expected squared norm of the error in a {@link Quantity#DIFFERENCE}. */
  public double variance() {
    return variance;
  }

  /**
   * The multiple of the last move that the sites have left out of a {@link Quantity#DIFFERENCE}.
   */
  public double prediction() {
    return prediction;
  }

  /** The size of the {@link #prediction}, with the sites' multiples taken without their signs. */
  public double predictionSize() {
    return predictionSize;
  }

  /**
   * Whether a Hessian was left out because it cost more than {@link Aggregator#hessianCost} had
   * said.
   */
  public boolean tooDear() {
    return tooDear;
  }

  /** The pooled figures of a {@link NetworkQuery}. */
  public NetworkFigures figures() {
    return figures;
  }

  /** How the sites' answers to {@link NetworkQuery#point} compare. */
  public StartSpread starts() {
    return requireNonNull(starts);
  }

  /** The objective, or NaN where there is none. */
  public double objective() {
    return number(Quantity.LOSS);
  }

  /**
   * Whether some site's values were not finite, or were withheld by its policy. The totals then
   * have no meaning.
   */
  public boolean overflowed() {
    return notFiniteAt != null;
  }

  /** The first such site as a message names it, as in "worker north" or, under masks, "a site". */
  public String culprit() {
    return requireNonNull(notFiniteAt);
  }
}
