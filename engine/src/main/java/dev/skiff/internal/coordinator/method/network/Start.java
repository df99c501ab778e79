package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.NetworkQuery;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.protocol.Quantity;
import java.util.function.Function;

/**
 * Finds a network's first point: a built-in one follows from the seed, and a worker's own is asked
 * for.
 */
final class Start {
  /**
   * Starts whose spread among the sites exceeds this share of their squared norm are not the same.
   */
  private static final double MOST_SPREAD = 1e-3;

  private Start() {}

  /** The round that {@code next} makes of the start, perhaps after one that fetches it. */
  static Round then(MethodContext problem, Aggregator sites, Function<float[], Round> next) {
    if (problem.plan().hasRows()) {
      return next.apply(Layer.start(problem.plan().tensors(), problem.seed()));
    }
    Monitor monitor = problem.monitor();
    return sites.sum(
        NetworkQuery.begin(null, problem.seed(), 0, 0).point(),
        total -> {
          if (total.overflowed()) {
            monitor.refuse(
                "the network's start is not finite at %s; check Network.start"
                    .formatted(total.culprit()));
            return null;
          }
          float[] start = Floats.narrow(total.vector(Quantity.UPDATE));
          if (Floats.squaredNorm(start) < (1 - MOST_SPREAD) * total.figures().squaredNorm()) {
            monitor.refuse(
                "the sites' networks begin at different points; Network.start must depend on its seed alone");
            return null;
          }
          return next.apply(start);
        });
  }
}
