package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.method.Monitor;
import java.util.Map;
import java.util.TreeMap;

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

  /** A task's own progress, within a run that has come so far with so many workers. */
  public RunProgress inRun(long runRounds, long runEpochs, int workers) {
    return new RunProgress(
        runRounds,
        runEpochs + epochs,
        residual,
        relativeResidual,
        objective,
        coordinates * workers,
        peerBytes,
        gauges);
  }

  /**
   * The gauges that say how a network does on rows that it is not trained on, if they are known.
   */
  public Map<String, Double> validation() {
    Map<String, Double> known = new TreeMap<>(gauges);
    known
        .entrySet()
        .removeIf(
            gauge ->
                !gauge.getKey().startsWith(Monitor.VALIDATION)
                    || !Double.isFinite(gauge.getValue()));
    return known;
  }
}
