package dev.skiff.internal.compress;

import dev.skiff.internal.random.SeededStream;

/**
 * All that the random choices of one upload derive from, known to both ends.
 *
 * @param counter the method's own count of steps
 * @param rank the worker's place among {@code members}, in order of name
 */
public record Draw(long seed, long counter, String name, int rank, int members) {
  /** The draw of bytes that involve no random choice. */
  public static final Draw NONE = new Draw(0, 0, "", 0, 1);

  /** The worker's own stream. */
  public SeededStream own() {
    return new SeededStream(seed, counter, name);
  }

  /** The stream that all workers share. */
  public SeededStream shared() {
    return new SeededStream(seed, counter, "");
  }

  /** The draw of the following step. */
  public Draw next() {
    return new Draw(seed, counter + 1, name, rank, members);
  }
}
