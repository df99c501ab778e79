package dev.skiff.internal.coordinator.method.stochastic;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.RunningMean;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.RowScales;
import dev.skiff.internal.state.Fields;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * Repeats a noisy update, and checks the result on all rows each time that the run has grown by a
 * tenth.
 *
 * <p>A given step is constant and the last point is checked, as in the textbook. Otherwise the step
 * is the safe one divided by √(1 + t/1000) after t steps, and the check is of the mean of the
 * points since the last one, which converges on any convex loss however long the run is.
 */
final class Stochastic implements Method {
  /** A method's own update of z, which takes one round. */
  interface Update {
    /** The rows in a step's batch, or 0 for all. */
    int batch();

    /** The steps that each site takes alone, or 0 if all take one step together. */
    int localSteps();

    /** What to ask the sites for the update from z. */
    Query query(double[] z, double step, long counter);

    /** The new point, in a new array. */
    double[] apply(double[] z, double step, Total total);
  }

  // A check reads all rows, so it waits for this many updates, and for 1/CHECK_DIVISOR of the run.
  private static final int FEWEST_BETWEEN_CHECKS = 10;
  private static final int CHECK_DIVISOR = 10;
  // An earlier decay would slow the approach to the optimum, and a later one would leave noise.
  private static final double STEPS_BEFORE_DECAY = 1000;

  private final MethodContext problem;
  private final Monitor monitor;
  private final Update update;
  private final double givenStep;
  private final long mostUpdates;
  private final RunningMean recent;
  private double[] z;
  private long updates;
  private long checkAt;
  private double firstObjective = Double.NaN;
  private double safeStep;
  private long fingerprint;

  /** The step is 0 if none is given. {@code --max-rounds} overrides the default updates. */
  Stochastic(MethodContext problem, Update update, double givenStep, int defaultUpdates) {
    this.problem = problem;
    this.update = update;
    this.givenStep = givenStep;
    monitor = problem.monitor();
    monitor.blameTheStep();
    mostUpdates =
        problem.maxRounds() == MethodContext.DEFAULT_MAX_ROUNDS ? defaultUpdates : Long.MAX_VALUE;
    z = new double[problem.dimension()];
    recent = new RunningMean(z.length);
  }

  @Override
  public Round start(Aggregator sites) {
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      safeStep = 0;
      checkAt = updates;
    }
    return next(sites);
  }

  @Override
  public Round conclude(Aggregator sites) {
    return check(sites, true);
  }

  private Round next(Aggregator sites) {
    if (updates >= Math.min(checkAt, mostUpdates)) {
      return check(sites, updates >= mostUpdates);
    }
    if (givenStep == 0 && safeStep == 0) {
      return survey(sites);
    }
    double steps = (double) updates * Math.max(1, update.localSteps());
    double step = givenStep > 0 ? givenStep : safeStep / Math.sqrt(1 + steps / STEPS_BEFORE_DECAY);
    return sites.sum(
        update.query(z, step, updates),
        monitor.unlessOverflowed(
            Monitor.SMALLER_STEP, total -> moveTo(update.apply(z, step, total), sites)));
  }

  private Round survey(Aggregator sites) {
    return sites.sum(
        Query.rowScales(),
        total -> {
          // A step that each site takes alone must be safe at every site, and not just on average.
          ToDoubleFunction<Quantity> pooled =
              update.localSteps() > 0 ? total::maximum : total::number;
          RowScales scales =
              new RowScales(
                  pooled.applyAsDouble(Quantity.SMOOTHNESS),
                  pooled.applyAsDouble(Quantity.MEAN_SQUARE),
                  total.maximum(Quantity.GREATEST_SQUARE));
          int batch = update.batch() >= sites.totalRows() ? 0 : update.batch();
          safeStep = scales.safeStep(problem.plan().model(), batch);
          return next(sites);
        });
  }

  private @Nullable Round moveTo(double[] moved, Aggregator sites) {
    if (!VectorMath.finite(moved)) {
      monitor.stop(RunStatus.DIVERGED, "the model overflowed; " + Monitor.SMALLER_STEP);
      return null;
    }
    z = moved;
    updates++;
    if (givenStep == 0) {
      recent.add(z);
    }
    return next(sites);
  }

  private Round check(Aggregator sites, boolean last) {
    double[] point = recent.orElse(z);
    return sites.sum(
        Query.exact(point),
        total -> {
          if (!monitor.report(point, total)) {
            return null;
          }
          double objective = total.objective();
          firstObjective = Double.isNaN(firstObjective) ? objective : firstObjective;
          recent.clear();
          checkAt = updates + Math.max(FEWEST_BETWEEN_CHECKS, updates / CHECK_DIVISOR);
          // A loss with a bounded slope never overflows, however large the steps are.
          if (last && objective - firstObjective > Math.abs(firstObjective)) {
            monitor.stop(RunStatus.DIVERGED, "the objective has risen; " + Monitor.SMALLER_STEP);
          } else if (updates >= mostUpdates) {
            monitor.stop(
                RunStatus.FINISHED,
                "made its %s; --max-rounds sets another length, and --method auto is exact"
                    .formatted(Text.count(updates, "update")));
          }
          return monitor.verdict() == null ? next(sites) : null;
        });
  }

  @Override
  public void persist(Fields fields) {
    z = fields.vector("z", z);
    updates = fields.integer("updates", updates);
    checkAt = fields.integer("check_at", checkAt);
    firstObjective = fields.number("first_objective", firstObjective);
    safeStep = fields.number("safe_step", safeStep);
    fingerprint = fields.integer("sites", fingerprint);
    fields.group("recent", recent);
  }
}
