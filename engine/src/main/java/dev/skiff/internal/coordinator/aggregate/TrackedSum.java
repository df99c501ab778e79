package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.v1.Train;
import java.util.Arrays;

/**
 * The sum of the sites' memories h in {@code network.proto}, which turns their differences into an
 * update.
 */
final class TrackedSum {
  private final double[] tracked;

  TrackedSum(int dimension) {
    tracked = new double[dimension];
  }

  /**
   * Follows the sites through a Train, and overwrites the sum of their uploads with that of their
   * updates.
   */
  void follow(Train train, double[] sum) {
    if (train.hasBegin() || train.getForget()) {
      Arrays.fill(tracked, 0);
    }
    for (int i = 0; i < sum.length; i++) {
      double difference = sum[i];
      sum[i] += tracked[i];
      tracked[i] += train.getTracking() * difference;
    }
  }
}
