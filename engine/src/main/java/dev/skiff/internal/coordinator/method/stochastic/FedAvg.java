package dev.skiff.internal.coordinator.method.stochastic;

import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.protocol.Quantity;
import java.util.OptionalInt;

/**
 * Federated averaging: each site runs SGD from z, and z becomes Σ pᵢzᵢ. All take the same number of
 * equal steps, or the mean would lean towards the sites that move most.
 */
public record FedAvg(MethodContext problem, int batch, int localSteps)
    implements Stochastic.Update {
  // Local steps cost no round, so batches are small. More steps let unlike sites drift apart.
  private static final int BATCH = 32;
  private static final int LOCAL_STEPS = 50;
  private static final int UPDATES = 500;

  /** Reads {@code --batch}, {@code --local-steps} and {@code --step}. */
  public static MethodFactory factory(MethodFlags flags) {
    OptionalInt batch = flags.count("batch");
    int steps = Preconditions.localSteps(flags);
    double step = Preconditions.step(flags);
    return problem -> {
      Preconditions.objective("fedavg", problem.plan());
      batch.ifPresent(given -> Preconditions.rows("--batch", problem.plan()));
      int size = problem.plan().hasRows() ? batch.orElse(BATCH) : 0;
      FedAvg update = new FedAvg(problem, size, steps > 0 ? steps : LOCAL_STEPS);
      return new Stochastic(problem, update, step, UPDATES);
    };
  }

  @Override
  public Query query(double[] z, double step, long counter) {
    return Query.localSgd(z, localSteps, batch, step, problem.seed(), counter);
  }

  @Override
  public double[] apply(double[] z, double step, Total total) {
    return total.vector(Quantity.POINT).clone();
  }
}
