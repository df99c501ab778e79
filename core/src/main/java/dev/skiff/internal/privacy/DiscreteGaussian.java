package dev.skiff.internal.privacy;

import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;

/**
 * Draws an integer x with a probability that is exactly proportional to exp(−x² / 2σ²), by the
 * rejection method of Canonne, Kamath and Steinke (2020). It uses only uniform integers, because
 * the gaps between floating-point numbers would show what the noise was added to.
 *
 * @param deviation σ, from 1 up
 */
public record DiscreteGaussian(long deviation, RandomGenerator random) {
  /** A discrete Laplace draw y of scale σ is kept with the chance exp(−(|y| − σ)² / 2σ²). */
  public long next() {
    while (true) {
      long draw = laplace();
      if (keeps(Math.abs(Math.abs(draw) - deviation))) {
        return draw;
      }
    }
  }

  /** For a distance qσ + r, the exponent is q²/2 + q r/σ + (r/σ)²/2, and each term is a trial. */
  private boolean keeps(long distance) {
    long whole = distance / deviation;
    BooleanSupplier rest = chance(distance % deviation, deviation);
    BooleanSupplier half = chance(1, 2);
    return allPass(Math.multiplyExact(whole, whole), half)
        && allPass(whole, rest)
        && passes(() -> half.getAsBoolean() && rest.getAsBoolean() && rest.getAsBoolean());
  }

  private long laplace() {
    while (true) {
      long size = random.nextLong(deviation);
      if (passes(chance(size, deviation))) {
        while (passes(() -> true)) {
          size = Math.addExact(size, deviation);
        }
        boolean negative = random.nextBoolean();
        // Zero would otherwise be drawn with both signs.
        if (size > 0 || !negative) {
          return negative ? -size : size;
        }
      }
    }
  }

  private BooleanSupplier chance(long numerator, long denominator) {
    return () -> random.nextLong(denominator) < numerator;
  }

  private boolean allPass(long trials, BooleanSupplier exponent) {
    for (long trial = 0; trial < trials; trial++) {
      if (!passes(exponent)) {
        return false;
      }
    }
    return true;
  }

  /**
   * True with the chance exp(−γ), given a trial whose chance is γ. A run in which the k-th trial
   * has the chance γ/k first fails at an odd k with the chance 1 − γ + γ²/2 − …
   */
  private boolean passes(BooleanSupplier exponent) {
    long k = 1;
    while (exponent.getAsBoolean() && (k == 1 || random.nextLong(k) == 0)) {
      k++;
    }
    return k % 2 == 1;
  }
}
