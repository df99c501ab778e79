package dev.skiff.internal.coordinator.method.auto;

/** Bounds the history that a search keeps, counted in pairs of vectors. */
final class HistoryLimits {
  private static final int HELD_BYTES = 64 << 20;
  private static final int SAVED_BYTES = 4 << 20;
  private static final int FEWEST_PAIRS = 5;

  private HistoryLimits() {}

  /** As many pairs as are wanted and fit, but never too few to work with. */
  static int pairs(int dimension, int wanted) {
    return Math.max(FEWEST_PAIRS, Math.min(wanted, HELD_BYTES / (2 * Double.BYTES * dimension)));
  }

  /** The most pairs that a checkpoint takes. */
  static int savedPairs(int dimension) {
    return SAVED_BYTES / (2 * Double.BYTES * dimension);
  }
}
