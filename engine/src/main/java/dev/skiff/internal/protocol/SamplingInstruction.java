package dev.skiff.internal.protocol;

import java.util.Arrays;

/** The verbs that draw on a site's rows. {@code sampling.proto} specifies them. */
public sealed interface SamplingInstruction extends Instruction {
  /** Asks for the loss and gradient of one batch, or of all rows if the size is 0. */
  record Batch(byte[] point, int size, long seed, long counter) implements SamplingInstruction {}

  /** Asks how large the rows are, to derive steps and batch sizes. */
  record Survey() implements SamplingInstruction {}

  /** Asks for the hinge objective with its kinks rounded over this width. */
  record RoundKinks(byte[] point, double width) implements SamplingInstruction {}

  /** What a walk records before each step. */
  enum Trail {
    NONE,
    LOSSES,
    VARIANCES;

    /** The values in one step's record. */
    public int width(int dimension) {
      return this == NONE ? 0 : dimension + (this == LOSSES ? 1 : 2);
    }
  }

  /**
   * Asks for local SGD.
   *
   * @param point the start, or empty for a random one within {@code spread} of zero
   * @param spread 0 to leave it to the site
   * @param batch 0 for all rows
   * @param step 0 to leave it to the site
   */
  record Walk(
      byte[] point,
      double spread,
      int steps,
      int batch,
      double step,
      long seed,
      long counter,
      Trail trail)
      implements SamplingInstruction {
    public static final int MOST_STEPS = 10_000_000;

    /** The most values in a trail: 16 MiB, well within an upload's limit. */
    public static final int MOST_TRAIL_VALUES = 1 << 21;

    /** Whether the other asks for the very same work. */
    public boolean sameAs(Walk other) {
      // A record compares arrays by identity, so the copy takes this walk's array.
      return Arrays.equals(point, other.point) && equals(other.from(point));
    }

    private Walk from(byte[] start) {
      return new Walk(start, spread, steps, batch, step, seed, counter, trail);
    }
  }
}
