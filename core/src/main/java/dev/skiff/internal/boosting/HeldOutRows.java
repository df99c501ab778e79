package dev.skiff.internal.boosting;

import dev.skiff.internal.random.SeededStream;
import java.io.Serializable;

/**
 * Which of a site's training rows are kept from the trees, so that they can say when to stop.
 *
 * @param oneIn each run of so many rows has one of them; or 0 for none
 */
public record HeldOutRows(int oneIn, long seed) implements Serializable {
  public static final HeldOutRows NONE = new HeldOutRows(0, 0);

  public boolean contains(int row) {
    return oneIn > 0 && new SeededStream(seed, row / oneIn, "").nextInt(oneIn) == row % oneIn;
  }
}
