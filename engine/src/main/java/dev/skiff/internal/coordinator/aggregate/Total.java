package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import org.jspecify.annotations.Nullable;

/**
 * The pooled answer to one {@link Query}. The aggregator owns its vectors, and overwrites them when
 * it is next asked for a sum.
 */
public final class Total {
  final Quantities sums = new Quantities();
  final Quantities maxima = new Quantities();
  @Nullable String notFiniteAt;

  Total() {}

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

  /** The objective, or NaN where there is none. */
  public double objective() {
    return number(Quantity.LOSS);
  }

  /** Whether some site's values were not finite. The totals leave such sites out. */
  public boolean overflowed() {
    return notFiniteAt != null;
  }

  /** The first such site as a message names it, as in "worker north". */
  public String culprit() {
    return "worker " + notFiniteAt;
  }
}
