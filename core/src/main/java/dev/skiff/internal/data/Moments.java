package dev.skiff.internal.data;

import java.io.Serializable;

/**
 * The count and mean of some numbers, and the sum of their squared distances from that mean.
 *
 * <p>Unlike Σx and Σx², these lose nothing when the mean is large and the spread tiny.
 */
public record Moments(long count, double mean, double squares) implements Serializable {
  public static final Moments NONE = new Moments(0, 0, 0);

  /** A difference of squares below this share of their total is rounding error. */
  private static final double CANCELLATION = 1e-12;

  /** The moments of both sets together (Chan, Golub and LeVeque). */
  public Moments merge(Moments other) {
    if (count == 0 || other.count == 0) {
      return count == 0 ? other : this;
    }
    long total = count + other.count;
    double gap = other.mean - mean;
    double share = (double) other.count / total;
    return new Moments(
        total, mean + gap * share, squares + other.squares + gap * gap * count * share);
  }

  /** The moments of these numbers less some of them, which undoes {@link #merge}. */
  public Moments without(Moments part) {
    long left = count - part.count;
    if (left <= 0) {
      return NONE;
    }
    double restMean = mean + (mean - part.mean) * part.count / left;
    double gap = part.mean - restMean;
    double rest = squares - part.squares - gap * gap * left * part.count / count;
    return new Moments(left, restMean, rest > CANCELLATION * squares ? rest : 0);
  }

  /** The population deviation. */
  public double deviation() {
    return count == 0 ? 0 : Math.sqrt(squares / count);
  }
}
