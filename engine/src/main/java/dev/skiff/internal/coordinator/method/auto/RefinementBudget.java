package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;

/** Bounds the rounds spent past the tolerance, on accuracy that the residual does not show. */
final class RefinementBudget {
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

  void save(StateWriter out) {
    out.integer(idle).number(mark);
  }

  void load(StateReader in) {
    idle = in.count(PATIENCE_ROUNDS);
    mark = in.number();
  }
}
