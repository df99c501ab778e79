package dev.skiff.internal.model;

import java.util.stream.IntStream;

/**
 * exp(x) for x ≤ 0, within two units in the last place. Unlike {@link Math#exp} it is inlined into
 * the loops over rows, and it gives the same bits on every processor.
 */
final class Exp {
  private static final int BITS = 8;
  private static final int STEPS = 1 << BITS;

  /** Adding this rounds a double to a whole number, which lands in its low bits. */
  private static final double ROUNDER = 0x1.8p52;

  // ln 2 / STEPS in two parts. The first is short, so that its multiples are exact.
  private static final double STEP_HIGH = 0x1.62e42feep-1 / STEPS;
  private static final double STEP_LOW = 0x1.a39ef35793c76p-33 / STEPS;

  /** The bits of 2^(i/STEPS), less what shifting i into the exponent's place will add. */
  private static final long[] POWERS =
      IntStream.range(0, STEPS)
          .mapToLong(
              i ->
                  Double.doubleToRawLongBits(StrictMath.pow(2, (double) i / STEPS))
                      - ((long) i << (52 - BITS)))
          .toArray();

  private Exp() {}

  /** With x = k ln 2 / STEPS + r, exp(x) = 2^(k/STEPS) exp(r). Below −700 it gives 0. */
  static double ofNegative(double x) {
    double rounded = x * (1 / (STEP_HIGH + STEP_LOW)) + ROUNDER;
    long bits = Double.doubleToRawLongBits(rounded);
    double k = rounded - ROUNDER;
    double r = x - k * STEP_HIGH - k * STEP_LOW;
    double power =
        Double.longBitsToDouble(POWERS[(int) bits & (STEPS - 1)] + (bits << (52 - BITS)));
    double square = r * r;
    double series = r + square * (0.5 + r * (1.0 / 6) + square * (1.0 / 24));
    return x < -700 ? 0 : power + power * series;
  }
}
