package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;

/**
 * An optimisation method, as a chain of {@link Round}s that report to a {@link Monitor}.
 *
 * <p>Any round may be abandoned half gathered, so a round changes the method's state only in {@link
 * Round#finish}. The run then goes on through {@link #start}, on this object or on a fresh one that
 * has {@linkplain #load loaded} what this one {@linkplain #save saved}.
 */
public interface Method {
  /**
   * The round that begins the run or takes it up again. It is {@linkplain Round#selfContained
   * self-contained}. The cohort may differ from the last one, and then so does the problem.
   */
  Round start(Cohort cohort);

  /**
   * The last round that {@code --max-rounds} allows, in place of the one that the method asked for.
   * It gives the monitor the method's current point.
   */
  default Round conclude(Cohort cohort) {
    return start(cohort);
  }

  /** Whether the workers stay in touch throughout. If not, no round follows the method's last. */
  default boolean interactive() {
    return true;
  }

  /** Writes what {@link #start} needs. It may be called between any two calls to a round. */
  void save(StateWriter out);

  /** Reads what {@link #save} wrote. */
  void load(StateReader in);
}
