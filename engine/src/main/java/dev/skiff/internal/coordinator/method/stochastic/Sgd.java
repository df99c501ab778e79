package dev.skiff.internal.coordinator.method.stochastic;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.linear.VectorMath;

/** Synchronous mini-batch SGD: z ← z − γg, where g is the gradient of a batch shared by all. */
public record Sgd(MethodContext problem, int batch) implements Stochastic.Update {
  // Each update costs a round, so batches are large. SGD seldom converges, so it has a limit.
  private static final int BATCH = 512;
  private static final int UPDATES = 5000;

  /** Reads {@code --batch} and {@code --step}. */
  public static MethodFactory factory(MethodFlags flags) {
    int batch = flags.count("batch").orElse(BATCH);
    double step = Preconditions.step(flags);
    return problem -> {
      Preconditions.objective("sgd", problem.plan());
      BadInputException.check(
          problem.plan().hasRows(),
          "--method sgd draws rows, and workers with their own operator have none to draw; use "
              + Preconditions.instead("auto or fedavg"));
      return new Stochastic(problem, new Sgd(problem, batch), step, UPDATES);
    };
  }

  @Override
  public int localSteps() {
    return 0;
  }

  @Override
  public Query query(double[] z, double step, long counter) {
    return Query.batch(z, batch, problem.seed(), counter);
  }

  @Override
  public double[] apply(double[] z, double step, Total total) {
    double[] moved = z.clone();
    VectorMath.add(moved, -step, total.operator());
    return moved;
  }
}
