package dev.skiff.internal.read;

import dev.skiff.internal.data.Moments;

/**
 * The moments of a short run of numbers, measured from the first of them. That makes one pass safe,
 * and keeps a constant column's mean exact and its spread 0.
 *
 * @param pivot NaN if there are no numbers
 * @param mean of the distances from the pivot
 */
record RunningMoments(int count, double pivot, double mean, double squares) {
  /** Of the first values, leaving out NaN. */
  static RunningMoments of(double[] values, int length) {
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
