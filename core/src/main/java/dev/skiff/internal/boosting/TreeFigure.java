package dev.skiff.internal.boosting;

/**
 * The sums over all of a site's rows that go with each round of trees. The slopes g and the
 * curvatures h include the rows' weights.
 */
public enum TreeFigure {
  /** Σg² over the training rows and the outputs. */
  SLOPE_SQUARES,
  /** Σh. */
  CURVATURES,
  /** Σh². */
  CURVATURE_SQUARES,
  HELD_OUT_WEIGHT,
  HELD_OUT_LOSS,
  HELD_OUT_ERRORS,
  VALIDATION_ROWS,
  VALIDATION_LOSS,
  VALIDATION_ERRORS;

  public static final int COUNT = values().length;

  /** Where the figure lies among all. The order of the constants is part of the protocol. */
  @SuppressWarnings("EnumOrdinal")
  public int place() {
    return ordinal();
  }

  public double in(double[] figures) {
    return figures[place()];
  }
}
