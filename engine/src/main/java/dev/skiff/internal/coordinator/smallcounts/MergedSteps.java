package dev.skiff.internal.coordinator.smallcounts;

import dev.skiff.internal.plan.SmallCounts;

/** Merges the steps of a series of counts over time, until none is small. */
public final class MergedSteps {
  private MergedSteps() {}

  /**
   * The counts with each small one delayed until enough have come together. If too few are left at
   * the end, the step before them gives up what they lack, or all that it has if the rest would be
   * small. No row is counted before its time. A series whose total is small gets no step at all.
   */
  public static double[] of(double[] counts, SmallCounts rule) {
    double[] merged = new double[counts.length];
    double waiting = 0;
    int lastShown = -1;
    int lastCounted = -1;
    for (int time = 0; time < counts.length; time++) {
      waiting += counts[time];
      lastCounted = counts[time] > 0 ? time : lastCounted;
      if (waiting >= rule.least()) {
        merged[time] = waiting;
        waiting = 0;
        lastShown = time;
      }
    }
    if (waiting > 0 && lastShown >= 0) {
      double lacking = rule.least() - waiting;
      double given = rule.isSmall(merged[lastShown] - lacking) ? merged[lastShown] : lacking;
      merged[lastShown] -= given;
      merged[lastCounted] = waiting + given;
    }
    return merged;
  }
}
