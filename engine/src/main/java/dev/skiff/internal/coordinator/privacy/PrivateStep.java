package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateStatistic;
import java.util.function.Function;

/**
 * What a private analysis does next. An analysis is a chain of these, in which each answer gives
 * the next step. It has no other input, so its answers so far are all of its state.
 */
sealed interface PrivateStep {
  /**
   * A statistic to ask for.
   *
   * @param share of the job's cost. The shares of an analysis add up to 1.
   */
  record Question(
      Frame frame, PrivateStatistic statistic, double share, Function<NoisyTotal, PrivateStep> then)
      implements PrivateStep {}

  /** The end of the analysis. */
  record Conclusion(TaskResult result) implements PrivateStep {}
}
