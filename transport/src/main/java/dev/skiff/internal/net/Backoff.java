package dev.skiff.internal.net;

import java.util.random.RandomGenerator;

/** Exponential delays between attempts to connect, with jitter so that peers spread out. */
public final class Backoff {
  /** However long an outage was, workers are back within this time of its end. */
  public static final long LONGEST_MILLIS = 5_000;

  /** The first retry is quick, because most breaks are brief. */
  private static final long FIRST_MILLIS = 100;

  private final RandomGenerator random;
  private long ceilingMillis = FIRST_MILLIS;

  public Backoff(RandomGenerator random) {
    this.random = random;
  }

  /** The next delay, between half the present ceiling and all of it. */
  public long nextMillis() {
    long delay = random.nextLong(ceilingMillis / 2, ceilingMillis + 1);
    ceilingMillis = Math.min(LONGEST_MILLIS, 2 * ceilingMillis);
    return delay;
  }

  public void reset() {
    ceilingMillis = FIRST_MILLIS;
  }
}
