package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.NetworkQuery;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import org.jspecify.annotations.Nullable;

/**
 * Federated averaging of a network, for comparison, with float32 both ways. Each site takes SGD
 * steps from z, and u is z less the mean of their ends. Then m = momentum · m + u, and z −= m.
 */
public final class NetworkFedAvg implements Method {
  // Common choices for standardised features. A fair comparison tunes them.
  private static final int BATCH = 32;
  private static final int LOCAL_STEPS = 50;
  private static final double STEP = 0.05;

  /** The score is noisy from round to round, so a plateau lasts at least this long. */
  private static final int PATIENCE = 20;

  /** The flags. Without {@code epochs}, which is then 0, the run ends at the first plateau. */
  private record FedAvgFlags(int steps, int batch, double step, double momentum, int epochs) {}

  private final MethodContext problem;
  private final FedAvgFlags flags;
  private final Selection selection;
  private final Plateau plateau = new Plateau();
  private double[] z;
  private double[] velocity;
  private boolean started;
  private long rounds;
  private double passes;

  private NetworkFedAvg(MethodContext problem, FedAvgFlags flags) {
    this.problem = problem;
    this.flags = flags;
    selection = new Selection(problem);
    z = new double[problem.dimension()];
    velocity = new double[z.length];
  }

  /**
   * Reads {@code --local-steps}, {@code --batch}, {@code --step}, {@code --server-momentum} and
   * {@code --epochs}.
   */
  public static MethodFactory factory(MethodFlags given) {
    int steps = Preconditions.localSteps(given);
    double step = Preconditions.step(given);
    FedAvgFlags flags =
        new FedAvgFlags(
            steps > 0 ? steps : LOCAL_STEPS,
            given.count("batch").orElse(BATCH),
            step > 0 ? step : STEP,
            given.share("server-momentum"),
            given.count("epochs").orElse(0));
    return problem -> new NetworkFedAvg(problem, flags);
  }

  @Override
  public Round start(Aggregator sites) {
    if (selection.changesSites(sites)) {
      plateau.reset();
    }
    return started
        ? ask(sites)
        : Start.then(
            problem,
            sites,
            start -> {
              z = Floats.widen(start.point());
              started = true;
              return ask(sites);
            });
  }

  private Round ask(Aggregator sites) {
    problem.monitor().setPasses(passes);
    float[] point = Floats.narrow(z);
    NetworkQuery query =
        NetworkQuery.begin(point, problem.seed(), rounds, Selection.heldOutShare(sites))
            .validating();
    double stepPasses =
        Math.min(1, (double) flags.batch * sites.siteCount() / (double) sites.totalRows());
    int steps =
        flags.epochs == 0
            ? flags.steps
            : (int) Math.min(flags.steps, Math.round((flags.epochs - passes) / stepPasses));
    boolean last = steps <= 0;
    return sites.sum(
        last ? query.noUpdate() : query.localSgd(steps, flags.batch, flags.step),
        total -> {
          if (total.overflowed()) {
            selection.overflow(total, "use a smaller --step");
            return null;
          }
          selection.report(point, total.figures(), !last, rounds + 1);
          if (last
              || (flags.epochs == 0
                  && (plateau.reached(selection.latest, rounds, PATIENCE)
                      || selection.endsUnchecked(rounds)))) {
            selection.finish(flags.epochs);
            return null;
          }
          passes += steps * stepPasses;
          return moveBy(total.vector(Quantity.UPDATE), total.figures().buffers(), sites);
        });
  }

  private @Nullable Round moveBy(double[] update, float[] buffers, Aggregator sites) {
    for (int i = 0; i < z.length; i++) {
      velocity[i] = flags.momentum * velocity[i] + update[i];
      z[i] = (float) (z[i] - velocity[i]);
    }
    System.arraycopy(Floats.widen(buffers), 0, z, z.length - buffers.length, buffers.length);
    if (!VectorMath.finite(z)) {
      problem.monitor().stop(RunStatus.DIVERGED, "the network overflowed; use a smaller --step");
      return null;
    }
    rounds++;
    return ask(sites);
  }

  @Override
  public void persist(Fields fields) {
    z = fields.vector("z", z);
    velocity = fields.vector("velocity", velocity);
    started = fields.flag("started", started);
    rounds = fields.integer("rounds", rounds);
    passes = fields.number("passes", passes);
    fields.group("selection", selection);
    fields.group("plateau", plateau);
  }
}
