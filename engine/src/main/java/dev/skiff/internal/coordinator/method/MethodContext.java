package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.plan.TrainingPlan;

/**
 * What a method is made for, and where it reports.
 *
 * @param revision the least revision of the protocol among the sites with rows
 */
public record MethodContext(
    TrainingPlan plan, long seed, long maxRounds, Monitor monitor, int revision) {

  /** For sites of the first release. */
  public MethodContext(TrainingPlan plan, long seed, long maxRounds, Monitor monitor) {
    this(plan, seed, maxRounds, monitor, 0);
  }

  /** The limit of a job that sets none. */
  public static final long DEFAULT_MAX_ROUNDS = 1_000_000;

  public int dimension() {
    return plan.dimension();
  }
}
