package dev.skiff.internal.coordinator.run;

import java.util.Map;

/**
 * Where a run stands. A figure that is not known is NaN.
 *
 * @param coordinates the dimension times the workers in the cohort
 * @param peerBytes the bytes that workers have sent to each other
 * @param gauges the method's own figures
 */
public record RunProgress(
    long rounds,
    long epochs,
    double residual,
    double relativeResidual,
    double objective,
    long coordinates,
    long peerBytes,
    Map<String, Double> gauges) {

  /** Before the first round. */
  public static final RunProgress NONE =
      new RunProgress(0, 0, Double.NaN, Double.NaN, Double.NaN, 0, 0, Map.of());
}
