package dev.skiff.internal.oracle;

/** An oracle of a {@code KinkedModel}, which can evaluate the loss with its kink smoothed. */
public interface SmoothableOracle {
  /**
   * Three means over the rows, each plus the penalty, in rising order.
   *
   * @param rounded that of the smoothed loss
   * @param support that of the linear function with the smoothed loss's slopes that bounds the loss
   *     from below
   * @param exact the objective itself
   */
  record Value(double rounded, double support, double exact) {}

  /** Writes the gradient of the smoothed objective into {@code field}. */
  Value evaluateRounded(double[] z, double width, double[] field);
}
