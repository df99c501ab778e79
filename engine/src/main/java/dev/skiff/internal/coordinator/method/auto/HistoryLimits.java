package dev.skiff.internal.coordinator.method.auto;

import java.util.List;

/** Bounds the history that a search keeps, counted in pairs of vectors. */
final class HistoryLimits {
  // Memory and checkpoints stay bounded at any dimension, but a search needs a few pairs to work.
  private static final int HELD_BYTES = 64 << 20;
  private static final int SAVED_BYTES = 4 << 20;
  private static final int FEWEST_PAIRS = 5;

  private HistoryLimits() {}

  /** A multiple of d + 2 pairs, within the given limit and those above. */
  static int pairs(int dimension, int multiple, int most) {
    int wanted = Math.min(most, multiple * (dimension + 2));
    return Math.max(FEWEST_PAIRS, Math.min(wanted, HELD_BYTES / (2 * Double.BYTES * dimension)));
  }

  /** The newest pairs, as many as a checkpoint takes. */
  static <T> List<T> toSave(List<T> pairs, int dimension) {
    int most = SAVED_BYTES / (2 * Double.BYTES * dimension);
    return pairs.subList(Math.max(0, pairs.size() - most), pairs.size());
  }
}
