package dev.skiff.internal.protocol;

import dev.skiff.internal.MalformedException;
import dev.skiff.v1.Walk;

/** The limits of a {@link Walk}, and the layout of its trail. */
public final class Walks {
  public static final int MOST_STEPS = 10_000_000;

  /** The most values in a trail. They take 16 MiB, which is well within an upload's limit. */
  public static final int MOST_TRAIL_VALUES = 1 << 21;

  private Walks() {}

  /** The values that a trail records for each step: the point, the loss, and perhaps a variance. */
  public static int valuesPerStep(Walk.Trail trail, int dimension) {
    return switch (trail) {
      case TRAIL_UNSPECIFIED -> 0;
      case TRAIL_LOSSES -> dimension + 1;
      case TRAIL_VARIANCES -> dimension + 2;
      case UNRECOGNIZED ->
          throw new MalformedException("this worker does not know that trail; upgrade it");
    };
  }
}
