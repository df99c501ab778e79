package dev.skiff.internal.oracle;

/**
 * An oracle of the hinge model that can round its kinks. For a row with shortfall s = max(0, 1 − y
 * · score), let α = min(1, s / width). The rounded loss is αs − width · α² / 2.
 */
public interface SmoothableOracle {
  /**
   * Three means over the rows, each plus the penalty, in rising order.
   *
   * @param rounded that of the rounded loss
   * @param support that of αs, which for fixed α bounds the hinge from below everywhere
   * @param exact that of s, the objective itself
   */
  record Value(double rounded, double support, double exact) {}

  /** Writes the gradient of the rounded objective into {@code field}. */
  Value evaluateRounded(double[] z, double width, double[] field);
}
