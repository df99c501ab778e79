package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a run ended.
 *
 * @param progress the figures of the solution
 * @param solution null if the run never got as far as a round
 * @param workers those whose data the solution covers
 * @param missing those that the plan was agreed with but the solution does not cover
 * @param masking null unless the sites sent masked sums
 * @param resumable the state to go on from, if the run stopped short
 */
public record Outcome(
    RunStatus status,
    String reason,
    boolean badInput,
    RunProgress progress,
    @Nullable Solution solution,
    List<String> workers,
    List<String> missing,
    List<String> notes,
    Scorecard scores,
    @Nullable Masking masking,
    @Nullable Snapshot resumable) {

  /**
   * The best point of a run, in the coordinates of its plan.
   *
   * @param estimates null unless the job asked for inference
   * @param droppedRows those that the sites left out for lacking a value
   */
  public record Solution(
      TrainingPlan plan, double[] point, @Nullable Estimates estimates, long droppedRows) {}

  /**
   * How a secure job's sums were masked.
   *
   * @param authenticated whether the sites checked each other's keys against certificates
   * @param keyBytes the part of the run's bytes that exchanged keys
   */
  public record Masking(boolean authenticated, long keyBytes) {}

  public Outcome withReason(String other) {
    return new Outcome(
        status, other, badInput, progress, solution, workers, missing, notes, scores, masking,
        resumable);
  }

  /** The end of a run that has nothing to show. */
  public static Outcome empty(RunStatus status, String reason, boolean badInput) {
    List<String> none = List.of();
    return new Outcome(
        status,
        reason,
        badInput,
        RunProgress.NONE,
        null,
        none,
        none,
        none,
        new Scorecard(List.of()),
        null,
        null);
  }
}
