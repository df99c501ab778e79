package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Persistent;
import dev.skiff.internal.statistic.Statistic;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The work of a job, as chains of {@link Round}s. The run serves every task with recovery,
 * checkpoints and the limit on rounds.
 *
 * <p>Any round may be abandoned half gathered, so a task changes its state only once a round is
 * complete. The run then goes on through {@link #start}, on this object or on a fresh one that has
 * loaded this one's fields. So {@link #persist} covers all that the task has learnt.
 */
public interface Task extends Persistent {
  /**
   * The first round of a chain, or null if there is nothing left to ask. The run calls it at the
   * beginning, after a fault, and whenever a chain ends. The round must need no state at the sites.
   */
  @Nullable Round start(Aggregator sites);

  /** What the task has found so far. */
  TaskResult result();

  /**
   * An example of each statistic that the task asks for, beside those of a fit. {@code skiff check}
   * shows them to a site.
   */
  default List<Statistic> statistics() {
    return List.of();
  }

  /** Applies a complete round, and returns the next of its chain or null. */
  default @Nullable Round finish(Round done) {
    return done.finish();
  }

  /**
   * How the task has ended, or null if it has not or has simply finished. Rounds that follow the
   * verdict of a job's whole task are not counted or saved.
   */
  default @Nullable Verdict verdict() {
    return null;
  }

  /**
   * The last round that {@code --max-rounds} allows, in place of the one that the task asked for.
   */
  default @Nullable Round conclude(Aggregator sites) {
    return start(sites);
  }

  /** Ends the task early, and returns the first of any rounds that it still needs for a result. */
  default @Nullable Round stop(Verdict why) {
    return null;
  }

  /**
   * Tells the task that it has other sites now, and returns whether it can go on. If not, the run
   * makes a new one.
   */
  default boolean followSites() {
    return false;
  }

  /**
   * The plan under which the job goes on with another task, or null if it ends with this one. It is
   * asked once the task has finished, and may throw a {@link BadInputException}.
   */
  default @Nullable TrainingPlan nextPlan() {
    return null;
  }

  /** Takes over from the task whose {@link #nextPlan} this one has. */
  default void inherit(Task earlier) {}

  /**
   * Whether the job's totals of rows and events would give away a small count that the result
   * hides.
   */
  default boolean hidesTotals() {
    return false;
  }

  /** Whether an answer that is lost has a cost, so that each round is saved at once. */
  default boolean paysForAnswers() {
    return false;
  }

  /** Whether the workers stay in touch throughout. */
  default boolean interactive() {
    return true;
  }

  /** The task's own figures, as for one site and no rounds. */
  default RunProgress progress() {
    return RunProgress.NONE;
  }

  /** What the user should know, in a list that only grows. */
  default List<String> notes() {
    return List.of();
  }
}
