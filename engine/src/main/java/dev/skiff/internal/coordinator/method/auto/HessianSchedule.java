package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to buy a Hessian: when the rounds that the present rate of convergence still needs
 * would cost more than the upload and the few rounds that follow it.
 */
final class HessianSchedule implements Persistent {
  /** The most multiplications that the coordinator spends on summing one set of Hessians. */
  private static final double MOST_WORK = 1e10;

  /** Up to this size, least squares gets its constant Hessian at once. */
  private static final int SMALL = 128;

  /** Under a penalty this weak, only a Hessian shows the directions of nearly collinear columns. */
  private static final double WEAK_PENALTY = 1e-6;

  private static final double BITS_PER_ENTRY = 4;
  private static final double BITS_PER_COORDINATE = 9;
  private static final double BITS_PER_ROUND = 360;
  private static final int ROUNDS_AFTER = 7;
  private static final int WINDOW = 64;

  /** The arguments of {@link Query#hessian}. */
  record HessianRequest(int bits, float damping) {}

  private final TrainingPlan plan;

  /** The logarithm of the least residual after each of the last steps, in a ring. */
  private double[] history = new double[WINDOW];

  private int steps;
  private int matrices;
  private long nextDiagonal = 8;
  private boolean refused;
  private boolean diagonalOnly;

  HessianSchedule(TrainingPlan plan) {
    this.plan = plan;
    refused = !(plan.model() instanceof SmoothModel);
  }

  /** Notes an accepted step. */
  void observe(double residual) {
    double level = StrictMath.log(residual);
    history[steps % WINDOW] = steps == 0 ? level : Math.min(level, history[(steps - 1) % WINDOW]);
    steps++;
  }

  /** What to ask the workers now, if anything. */
  @Nullable HessianRequest question(Aggregator sites, Monitor monitor) {
    if (refused || steps == 0) {
      return null;
    }
    double d = plan.dimension();
    boolean possible =
        !diagonalOnly
            && d <= PackedHessian.MOST_ROWS
            && sites.siteCount() * d * d * d / 6 <= MOST_WORK;
    if (possible && plan.quadratic() && matrices == 0 && d <= SMALL) {
      return new HessianRequest(d <= 32 ? 8 : 3, 0);
    }
    double now = history[(steps - 1) % WINDOW];
    double relative = monitor.relative(StrictMath.exp(now));
    boolean near = plan.quadratic() || relative < 1e-3;
    if (possible && matrices == 0 && plan.l2() < WEAK_PENALTY && near) {
      return new HessianRequest(3, 0);
    }
    if (steps < 4 + matrices) {
      return null;
    }
    int span = Math.min(WINDOW - 1, steps / 2);
    double rate = (history[(steps - 1 - span) % WINDOW] - now) / span;
    double roundsLeft = (now - StrictMath.log(monitor.target())) / rate;
    double price = 1 + BITS_PER_ENTRY * d * d / 2 / (BITS_PER_COORDINATE * d + BITS_PER_ROUND);
    // A dear matrix waits: the rate is then better known, and the curvature nearer its last value.
    if (possible && steps >= price * (4 + matrices) / 16 && roundsLeft > price + ROUNDS_AFTER) {
      double damping = 0.01 * Math.sqrt(Math.min(1, relative));
      return new HessianRequest(2, (float) damping);
    }
    boolean remote = matrices == 0 && (!possible || price > 30);
    return remote && steps >= nextDiagonal && roundsLeft > 20 ? new HessianRequest(0, 0) : null;
  }

  /** Notes the answer to the last question. */
  void answered(HessianRequest question, boolean known, boolean full) {
    refused = !known;
    diagonalOnly |= question.bits() > 0 && !full;
    if (full) {
      matrices++;
      history[0] = history[(steps - 1) % WINDOW];
      steps = 1;
    } else {
      nextDiagonal = 4L * Math.max(2, steps);
    }
  }

  /** Forgets the rate, because the problem has changed. */
  void reset() {
    steps = 0;
  }

  @Override
  public void persist(Fields fields) {
    history = fields.vector("log_residuals", history);
    steps = fields.count("steps", steps);
    matrices = fields.count("matrices", matrices);
    nextDiagonal = fields.integer("next_diagonal", nextDiagonal);
    refused = fields.flag("refused", refused);
    diagonalOnly = fields.flag("diagonal_only", diagonalOnly);
  }
}
