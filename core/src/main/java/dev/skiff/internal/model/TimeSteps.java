package dev.skiff.internal.model;

import java.math.BigDecimal;

/** Rounds the times of a model of events up to the multiples of a step. */
public final class TimeSteps {
  /**
   * A time that is above a multiple by less than this share is on it, as 1.1 is on a step of 0.1.
   */
  private static final double ROUNDING = 1e-12;

  private TimeSteps() {}

  /**
   * The time of so many steps. A step of 0.1 has the multiple 0.3, and not the product of two
   * doubles.
   */
  public static double time(int multiple, double step) {
    return BigDecimal.valueOf(step).multiply(BigDecimal.valueOf(multiple)).doubleValue();
  }

  /** The number of steps to which a time is rounded up. */
  public static int multiple(double time, double step) {
    return (int) Math.ceil(time / step * (1 - ROUNDING));
  }
}
