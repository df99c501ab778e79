package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.TaskResult;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How a run ended.
 *
 * @param result it has no solution if the run never got as far as a round
 * @param workers those whose data the result covers
 * @param missing those that the plan was agreed with but the result does not cover
 * @param exchange what the summary says of the way that the answers travelled, by key
 * @param resumable the state to go on from, if the run stopped short
 */
public record Outcome(
    RunStatus status,
    String reason,
    boolean badInput,
    TaskResult result,
    List<String> workers,
    List<String> missing,
    CohortCounts cohort,
    Map<String, Object> exchange,
    @Nullable Snapshot resumable) {
  /** The key of the summary that only a job under differential privacy has. */
  static final String PRIVACY = "privacy";

  /** Whether its figures have noise. */
  public boolean isPrivate() {
    return exchange.containsKey(PRIVACY);
  }

  /** The end of a run that has nothing to show. */
  public static Outcome empty(RunStatus status, String reason, boolean badInput) {
    return new Outcome(
        status,
        reason,
        badInput,
        TaskResult.of(Map.of()),
        List.of(),
        List.of(),
        CohortCounts.NONE,
        Map.of(),
        null);
  }

  public Outcome withReason(String other) {
    return new Outcome(
        status, other, badInput, result, workers, missing, cohort, exchange, resumable);
  }

  public RunProgress progress() {
    return result.progress();
  }

  public @Nullable Solution solution() {
    return result.solution();
  }

  public Scorecard scores() {
    return result.scores();
  }

  public List<String> notes() {
    return result.notes();
  }

  /** Whether there is a model, a figure or a table to show. */
  public boolean hasResult() {
    return solution() != null || !result.figures().isEmpty() || !result.exhibits().isEmpty();
  }
}
