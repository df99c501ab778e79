package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.state.Persistent;

/**
 * An optimisation method, as a chain of {@link Round}s that report to a {@link Monitor}.
 *
 * <p>Any round may be abandoned half gathered, so a method changes its state only once a round is
 * complete, unless the round {@linkplain Round#acceptsAnyOrder keeps each upload} as it comes. The
 * run then goes on through {@link #start}, on this object or on a fresh one that has loaded this
 * one's fields. So {@link #persist} covers what {@code start} needs, and may be called while a
 * round is open.
 */
public interface Method extends Persistent {
  /**
   * The round that begins the run or takes it up again. It is {@linkplain Round#selfContained
   * self-contained}. The sites may differ from the last ones, and then so does the problem.
   */
  Round start(Aggregator sites);

  /**
   * The last round that {@code --max-rounds} allows, in place of the one that the method asked for.
   * It gives the monitor the method's current point.
   */
  default Round conclude(Aggregator sites) {
    return start(sites);
  }

  /** Whether the workers stay in touch throughout. If not, no round follows the method's last. */
  default boolean interactive() {
    return true;
  }

  /** Whether the sites hold the method's point between rounds, so that scoring need not send it. */
  default boolean keepsPointAtSites() {
    return true;
  }

  /** Whether the sites have kept the monitor's best point, once the method has finished. */
  default boolean sitesHoldResult() {
    return false;
  }
}
