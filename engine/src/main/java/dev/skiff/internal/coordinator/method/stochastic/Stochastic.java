package dev.skiff.internal.coordinator.method.stochastic;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.ExactRound;
import dev.skiff.internal.coordinator.method.Fingerprint;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.RunningMean;
import dev.skiff.internal.coordinator.method.SurveyRound;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Repeats a noisy update, and checks the result on all rows each time that the run has grown by a
 * tenth.
 *
 * <p>A given step is constant and the last point is checked, as in the textbook. Otherwise the step
 * is the safe one over √(1 + t/1000) after t steps, and the mean of the points since the last check
 * is checked, which converges on any convex loss however long the run is.
 */
final class Stochastic implements Method {
  /** One round that moves z. */
  interface Update {
    /** The rows in a step's batch, or 0 for all. */
    int batch();

    /** The steps that each site takes alone, or 0 if all take one step together. */
    int localSteps();

    /** The round, which hands the new point to {@code next} and leaves z as it is. */
    Round round(
        Cohort cohort,
        double[] z,
        double step,
        long counter,
        Function<double[], @Nullable Round> next);
  }

  private static final int FEWEST_BETWEEN_CHECKS = 10;
  private static final double STEPS_BEFORE_COOLING = 1000;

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
  private long surveyed;

  /** The step is 0 if none is given. Unless there is a limit on rounds, it ends by default. */
  Stochastic(MethodContext problem, Update update, double givenStep, int defaultUpdates) {
    this.problem = problem;
    this.update = update;
    this.givenStep = givenStep;
    monitor = problem.monitor();
    mostUpdates =
        problem.maxRounds() == MethodContext.DEFAULT_MAX_ROUNDS ? defaultUpdates : Long.MAX_VALUE;
    z = new double[problem.dimension()];
    recent = new RunningMean(z.length);
  }

  @Override
  public Round start(Cohort cohort) {
    if (surveyed != Fingerprint.of(cohort)) {
      surveyed = Fingerprint.of(cohort);
      safeStep = 0;
      checkAt = updates;
    }
    return next(cohort);
  }

  @Override
  public Round conclude(Cohort cohort) {
    return check(cohort, true);
  }

  private Round next(Cohort cohort) {
    if (updates >= Math.min(checkAt, mostUpdates)) {
      return check(cohort, updates >= mostUpdates);
    }
    if (givenStep == 0 && safeStep == 0) {
      return survey(cohort);
    }
    double steps = (double) updates * Math.max(1, update.localSteps());
    double step =
        givenStep > 0 ? givenStep : safeStep / Math.sqrt(1 + steps / STEPS_BEFORE_COOLING);
    return update.round(cohort, z, step, updates, moved -> moveTo(moved, cohort));
  }

  private Round survey(Cohort cohort) {
    return new SurveyRound(
        cohort,
        update.localSteps() > 0,
        scales -> {
          int batch = update.batch() >= cohort.totalRows() ? 0 : update.batch();
          safeStep = scales.safeStep(problem.plan().model(), batch);
          return next(cohort);
        });
  }

  private @Nullable Round moveTo(double[] moved, Cohort cohort) {
    if (!Vectors.finite(moved)) {
      monitor.stop(RunStatus.DIVERGED, "the model overflowed; " + Preconditions.SMALLER_STEP);
      return null;
    }
    z = moved;
    updates++;
    if (givenStep == 0) {
      recent.add(z);
    }
    return next(cohort);
  }

  private Round check(Cohort cohort, boolean last) {
    return ExactRound.at(
        problem,
        cohort,
        recent.orElse(z),
        (field, objective) -> {
          firstObjective = Double.isNaN(firstObjective) ? objective : firstObjective;
          recent.clear();
          checkAt = updates + Math.max(FEWEST_BETWEEN_CHECKS, updates / 10);
          // A loss with a bounded slope never overflows, however wild the steps are.
          if (last && objective - firstObjective > Math.abs(firstObjective)) {
            monitor.stop(
                RunStatus.DIVERGED, "the objective has risen; " + Preconditions.SMALLER_STEP);
          } else if (updates >= mostUpdates) {
            monitor.stop(
                RunStatus.FINISHED,
                "made its %s; --max-rounds sets another length, and --method auto is exact"
                    .formatted(Text.count(updates, "update")));
          }
          return monitor.verdict() == null ? next(cohort) : null;
        });
  }

  @Override
  public void save(StateWriter out) {
    out.vector(z).integer(updates).integer(checkAt).number(firstObjective);
    out.number(safeStep).integer(surveyed);
    recent.save(out);
  }

  @Override
  public void load(StateReader in) {
    z = in.vector(z.length);
    updates = in.integer();
    checkAt = in.integer();
    firstObjective = in.number();
    safeStep = in.number();
    surveyed = in.integer();
    recent.load(in);
  }
}
