package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * What a method is made for, and where it reports.
 *
 * @param revision the least revision of the protocol among the sites with rows
 * @param costlyRounds whether some site would rather send more bytes than answer more rounds
 * @param fractionalWeights whether a model of events has weights that are not whole numbers
 */
public record MethodContext(
    TrainingPlan plan,
    long seed,
    long maxRounds,
    Monitor monitor,
    int revision,
    boolean costlyRounds,
    boolean fractionalWeights) {

  /** For sites of the first release. */
  public MethodContext(TrainingPlan plan, long seed, long maxRounds, Monitor monitor) {
    this(plan, seed, maxRounds, monitor, 0, false, false);
  }

  /** The limit of a job that sets none. */
  public static final long DEFAULT_MAX_ROUNDS = JobFlags.DEFAULT_MAX_ROUNDS;

  public int dimension() {
    return plan.dimension();
  }
}
