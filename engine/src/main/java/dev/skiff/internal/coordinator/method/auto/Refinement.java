package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * A small residual does not guarantee an accurate model of rows, so such a run goes on past the
 * tolerance. This class says how near its minimum the objective must be, and bounds those rounds.
 */
final class Refinement implements Persistent {
  // Refinement ends after this many rounds in a row that gain less than the tolerance's share.
  private static final int PATIENCE_ROUNDS = 20;
  // Gaps go as the square of residuals, so a tolerance looser than 1/this allows a far larger gap.
  private static final double LOOSE_TOLERANCE_FACTOR = 1e6;
  // The gain that L-BFGS predicts can be far too low, so it must be this many times below the gap.
  private static final double PREDICTION_MARGIN = 100;

  private final Monitor monitor;

  private final boolean hasRows;
  private final double penalty;
  private int idleRounds;
  private double objectiveAtLastGain = Double.NaN;

  Refinement(MethodContext problem) {
    monitor = problem.monitor();

    hasRows = problem.plan().hasRows();
    penalty = hasRows ? problem.plan().l2() : 0;
  }

  /** Whether the residual is too large to prove that the objective, if any, is near its minimum. */
  boolean gapUnproven(Sample sample) {
    return sample.residual() > provingResidual(sample.objective());
  }

  /** The residual at which the run can end. */
  double finalResidual(double objective) {
    return allowed() && !Double.isNaN(objective)
        ? Math.min(monitor.target(), provingResidual(objective))
        : monitor.target();
  }

  /** The residual that proves the gap small enough. With a penalty μ, it is at most ‖g‖²/2μ. */
  private double provingResidual(double objective) {
    return penalty > 0 ? Math.sqrt(2 * penalty * allowedGap(objective)) : Double.POSITIVE_INFINITY;
  }

  /** The most gain that L-BFGS may still predict when the run ends. */
  double negligibleGain(double objective) {
    return allowedGap(objective) / PREDICTION_MARGIN;
  }

  private double allowedGap(double objective) {
    double tolerance = monitor.tolerance();
    return tolerance * Math.max(1, LOOSE_TOLERANCE_FACTOR * tolerance) * Math.abs(objective);
  }

  boolean allowed() {
    return hasRows && idleRounds < PATIENCE_ROUNDS;
  }

  /** Counts a round. Every round counts after the first that was spent on refinement. */
  void count(boolean refining, double objective) {
    if (idleRounds == 0 && !refining) {
      return;
    }
    // With no penalty, the objective of separable rows falls for ever, so no gain counts.
    double needed = objectiveAtLastGain - monitor.tolerance() * Math.abs(objectiveAtLastGain);
    if (idleRounds == 0 || (penalty > 0 && objective < needed)) {
      objectiveAtLastGain = objective;
      idleRounds = 0;
    }
    idleRounds = Math.min(PATIENCE_ROUNDS, idleRounds + 1);
  }

  void reset() {
    idleRounds = 0;
  }

  @Override
  public void persist(Fields fields) {
    idleRounds = fields.count("idle_rounds", idleRounds);
    objectiveAtLastGain = fields.number("objective", objectiveAtLastGain);
  }
}
