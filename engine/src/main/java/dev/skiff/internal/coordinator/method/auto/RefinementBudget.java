package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/** Bounds the rounds spent past the tolerance, on accuracy that the residual does not show. */
final class RefinementBudget implements Persistent {
  /** The most rounds in a row that do not take the tolerance's share off the objective. */
  private static final int PATIENCE_ROUNDS = 20;

  private final double tolerance;

  /** With no penalty, the objective of separable rows falls for ever. */
  private final boolean hasMinimum;

  private int idle;
  private double mark = Double.NaN;

  RefinementBudget(MethodContext problem) {
    tolerance = problem.monitor().tolerance();
    hasMinimum = problem.plan().l2() > 0;
  }

  boolean allowed() {
    return idle < PATIENCE_ROUNDS;
  }

  /** Counts a round. All of them count once the first has been spent on polishing. */
  void count(boolean polishing, double objective) {
    if (idle == 0 && !polishing) {
      return;
    }
    if (idle == 0 || (hasMinimum && objective < mark - tolerance * Math.abs(mark))) {
      mark = objective;
      idle = 0;
    }
    idle = Math.min(PATIENCE_ROUNDS, idle + 1);
  }

  void reset() {
    idle = 0;
  }

  @Override
  public void persist(Fields fields) {
    idle = fields.count("idle_rounds", idle);
    mark = fields.number("objective", mark);
  }
}
