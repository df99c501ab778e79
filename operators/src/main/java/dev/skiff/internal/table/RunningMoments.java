package dev.skiff.internal.table;

import dev.skiff.internal.data.Moments;

/**
 * The moments of a few consecutive numbers, measured from the first of them. That makes a single
 * pass numerically safe, and keeps a constant column's mean exact and its variance 0.
 *
 * @param pivot the first number, or NaN if there is none
 * @param mean the mean difference from the pivot
 */
public record RunningMoments(int count, double pivot, double mean, double squares) {
  /** The moments of the first {@code length} values, leaving out NaN. */
  public static RunningMoments of(double[] values, int length) {
    int start = 0;
    while (start < length && Double.isNaN(values[start])) {
      start++;
    }
    if (start == length) {
      return new RunningMoments(0, Double.NaN, 0, 0);
    }
    double pivot = values[start];
    int count = 0;
    double sum = 0;
    double squares = 0;
    for (int i = start; i < length; i++) {
      double distance = values[i] - pivot;
      if (!Double.isNaN(distance)) {
        sum += distance;
        squares += distance * distance;
        count++;
      }
    }
    double mean = sum / count;
    return new RunningMoments(count, pivot, mean, Math.max(0, squares - sum * mean));
  }

  /** The moments of the distances from another origin. */
  Moments from(double origin) {
    return count == 0 ? Moments.NONE : new Moments(count, pivot - origin + mean, squares);
  }
}
