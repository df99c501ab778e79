package dev.skiff.internal.coordinator.method.stochastic;

import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MeanRound;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.protocol.SamplingInstruction.Trail;
import dev.skiff.internal.protocol.SamplingInstruction.Walk;
import dev.skiff.internal.protocol.SamplingReply.Walked;
import java.util.OptionalInt;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Federated averaging: each site runs SGD from z, and z becomes Σ pᵢzᵢ. All take the same number of
 * equal steps, or the mean would lean towards the sites that move most.
 */
public record FedAvg(MethodContext problem, int batch, int localSteps)
    implements Stochastic.Update {
  private static final int BATCH = 32;
  private static final int LOCAL_STEPS = 50;
  private static final int UPDATES = 500;

  /** Reads {@code --batch}, {@code --local-steps} and {@code --step}. */
  public static MethodFactory recipe(MethodFlags flags) {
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
  public Round round(
      Cohort cohort,
      double[] z,
      double step,
      long counter,
      Function<double[], @Nullable Round> next) {
    Walk walk =
        new Walk(Float64.pack(z), 0, localSteps, batch, step, problem.seed(), counter, Trail.NONE);
    return MeanRound.ofAll(
        problem,
        cohort,
        walk,
        Walked.class,
        Preconditions.SMALLER_STEP,
        (mean, none) -> next.apply(mean));
  }
}
