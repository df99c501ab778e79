package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.NetworkQuery;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.protocol.Quantity;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;

/**
 * A network's first point. A built-in one follows from the seed, and a worker's own is asked for.
 *
 * @param atSites the tensors that every site has already, to the bit
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
record Start(float[] point, BitSet atSites) {
  /** A mean that is this much shorter than its parts is not explained by rounding. */
  private static final double MOST_SHRINKAGE = 1e-3;

  /** The round that {@code next} makes of the start, perhaps after one that fetches it. */
  static Round then(MethodContext problem, Aggregator sites, Function<Start, Round> next) {
    List<Tensor> tensors = problem.plan().tensors();
    if (problem.plan().hasRows()) {
      BitSet all = new BitSet();
      all.set(0, tensors.size());
      return next.apply(new Start(Layer.start(tensors, problem.seed()), all));
    }
    return sites.sum(
        NetworkQuery.begin(null, problem.seed(), 0, 0).point(),
        total -> {
          if (total.overflowed()) {
            problem
                .monitor()
                .refuse(
                    "the network's start is not finite at %s; check its first parameters"
                        .formatted(total.culprit()));
            return null;
          }
          return next.apply(pooled(problem, total));
        });
  }

  /**
   * The mean of the sites' starts. The mean of independent random tensors is as random as they are
   * but smaller, so it is scaled back to their size.
   */
  private static Start pooled(MethodContext problem, Total total) {
    List<Tensor> tensors = problem.plan().tensors();
    float[] mean = Floats.narrow(total.vector(Quantity.UPDATE));
    int differing = 0;
    for (int t = 0; t < tensors.size() && !tensors.get(t).buffer(); t++) {
      Tensor tensor = tensors.get(t);
      double norm = Math.sqrt(Floats.squaredNorm(mean, tensor.offset(), tensor.end()));
      if (norm > 0 && norm < (1 - MOST_SHRINKAGE) * total.starts().norms()[t]) {
        differing++;
        float factor = (float) (total.starts().norms()[t] / norm);
        for (int i = tensor.offset(), end = tensor.end(); i < end; i++) {
          mean[i] *= factor;
        }
      }
    }
    if (differing > 0) {
      problem
          .monitor()
          .note(
              "the sites' networks begin differently in %d of %d tensors, so those start from their mean; that suits new random layers, but not different trained ones"
                  .formatted(
                      differing, tensors.stream().filter(tensor -> !tensor.buffer()).count()));
    }
    return new Start(mean, total.starts().shared());
  }

  /** The first round from this point, which sends as little of it as the sites need. */
  NetworkQuery begin(MethodContext problem, double heldOutShare) {
    List<Tensor> tensors = problem.plan().tensors();
    if (atSites.cardinality() == tensors.size()) {
      return NetworkQuery.begin(null, problem.seed(), 0, heldOutShare);
    }
    NetworkQuery whole = NetworkQuery.begin(point, problem.seed(), 0, heldOutShare);
    // A worker without buffers may be too old to take part of a point.
    return Tensor.buffered(tensors) > 0 ? whole.fromOwnStart(tensors, atSites) : whole;
  }
}
