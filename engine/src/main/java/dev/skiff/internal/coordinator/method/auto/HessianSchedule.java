package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import org.jspecify.annotations.Nullable;

/**
 * Decides when the sites upload their Hessians: when the rounds still needed at the present rate of
 * convergence would cost more bytes than the upload and the few rounds that follow it. Where the
 * matrix is too expensive, a slow run asks for its diagonal. Where the sites say that their rounds
 * are costly, bytes do not count.
 */
final class HessianSchedule implements Persistent {
  // The most multiplications for summing one set of Hessians, which holds up the coordinator.
  private static final double MOST_WORK = 1e10;
  // A small, constant Hessian is cheap and is fetched at once. A tiny one is worth more bits.
  private static final int SMALL_DIMENSION = 128;
  private static final int TINY_DIMENSION = 32;
  // Each bit halves the error of Newton's step. A Hessian that will soon be stale needs few.
  private static final int TINY_BITS = 8;
  private static final int FINAL_BITS = 3;
  private static final int INTERIM_BITS = 2;
  // Under a penalty this weak, only a Hessian shows the directions of nearly collinear columns.
  private static final double WEAK_PENALTY = 1e-6;
  // Below this relative residual, the Hessian is taken to be near its final value.
  private static final double NEAR_OPTIMUM = 1e-3;
  // Far from the optimum a row's curvature can vanish, and undamped Newton steps would overshoot.
  private static final double DAMPING = 0.005;

  // Rough costs of a matrix entry, a gradient's coordinate and a round's overhead.
  private static final double BITS_PER_ENTRY = 4;
  private static final double BITS_PER_COORDINATE = 9;
  private static final double BITS_PER_ROUND = 360;
  // The rounds assumed to follow a Hessian. With too few, a run near its end would upload one.
  private static final int ROUNDS_AFTER = 7;
  // A Hessian from far off goes stale, which adds so many rounds for each digit of the distance.
  private static final double STALE_ROUNDS_PER_DIGIT = 10;
  // Where rounds are costly, a Hessian takes as long as this many, and is judged after so many
  // steps.
  private static final double COSTLY_HESSIAN_ROUNDS = 2;
  private static final int COSTLY_FEWEST_STEPS = 3;
  // Each Hessian replaces the pairs, which correct its errors, so each waits so many steps longer.
  private static final int COSTLY_BACKOFF = 2;
  // A rate measured over fewer steps is unreliable, and one over a longer window is out of date.
  private static final int FEWEST_STEPS = 4;
  private static final int WINDOW = 64;
  // A matrix that costs more rounds than this waits longer, for a better rate and a later point.
  private static final double WAITING_COST = 16;
  // A diagonal may not help, so it is for an expensive matrix and a long run. Both are in rounds.
  private static final double DIAGONAL_COST = 30;
  private static final double DIAGONAL_ROUNDS_LEFT = 20;
  // A diagonal is judged against the pairs, so it waits for some, and for more before a repeat.
  private static final long FIRST_DIAGONAL_STEP = 8;
  private static final long DIAGONAL_BACKOFF = 4;

  /** The arguments of {@code Query.hessian}. With 0 bits, it asks for the diagonal. */
  record HessianRequest(int bits, float damping) {}

  private final TrainingPlan plan;
  private final Monitor monitor;
  private final boolean costlyRounds;

  /** The logarithm of the least residual after each of the last steps, in a ring. */
  private double[] logResiduals = new double[WINDOW];

  private int steps;
  private int matrices;
  private long nextDiagonal = FIRST_DIAGONAL_STEP;
  private boolean unavailable;
  private boolean diagonalOnly;

  HessianSchedule(MethodContext problem) {
    plan = problem.plan();
    monitor = problem.monitor();
    costlyRounds = problem.costlyRounds();
    unavailable = !(plan.model() instanceof SmoothModel);
  }

  /** Notes an accepted step. */
  void observe(double residual) {
    double level = StrictMath.log(residual);
    logResiduals[steps % WINDOW] = steps == 0 ? level : Math.min(level, logResidual(0));
    steps++;
  }

  private double logResidual(int stepsAgo) {
    return logResiduals[(steps - 1 - stepsAgo) % WINDOW];
  }

  /** What to ask the sites for now, if anything. */
  @Nullable HessianRequest request(Aggregator sites) {
    if (unavailable || steps == 0) {
      return null;
    }
    double d = plan.dimension();
    double relative = monitor.relative(StrictMath.exp(logResidual(0)));
    boolean matrixPossible =
        !diagonalOnly
            && d <= PackedHessian.MOST_ROWS
            && sites.siteCount() * d * d * d / 6 <= MOST_WORK;
    if (matrixPossible && matrices == 0) {
      if (plan.quadratic() && (d <= SMALL_DIMENSION || costlyRounds)) {
        return new HessianRequest(d <= TINY_DIMENSION || costlyRounds ? TINY_BITS : FINAL_BITS, 0);
      }
      if (plan.l2() < WEAK_PENALTY && (plan.quadratic() || relative < NEAR_OPTIMUM)) {
        return new HessianRequest(FINAL_BITS, 0);
      }
    }
    int wait =
        costlyRounds ? COSTLY_FEWEST_STEPS + COSTLY_BACKOFF * matrices : FEWEST_STEPS + matrices;
    if (steps < wait) {
      return null;
    }
    int span = Math.min(WINDOW - 1, steps / 2);
    double rate = (logResidual(span) - logResidual(0)) / span;
    double roundsLeft = (logResidual(0) - StrictMath.log(monitor.target())) / rate;
    double cost = costlyRounds ? COSTLY_HESSIAN_ROUNDS : bytesInRounds(sites);
    if (matrixPossible
        && steps >= cost * wait / WAITING_COST
        && roundsLeft > cost + roundsAfter(relative)) {
      double distance = Math.min(1, relative);
      // A Hessian that is soon replaced needs less damping than one that must last.
      return costlyRounds
          ? new HessianRequest(TINY_BITS, (float) (DAMPING * distance))
          : new HessianRequest(INTERIM_BITS, (float) (DAMPING * Math.sqrt(distance)));
    }
    boolean noMatrixSoon = matrices == 0 && (!matrixPossible || cost > DIAGONAL_COST);
    return noMatrixSoon && steps >= nextDiagonal && roundsLeft > DIAGONAL_ROUNDS_LEFT
        ? new HessianRequest(0, 0)
        : null;
  }

  /** How many ordinary rounds take as many bytes as that of a Hessian. */
  private double bytesInRounds(Aggregator sites) {
    double d = plan.dimension();
    double matrixBits = sites.hessianCost() * BITS_PER_ENTRY * d * d / 2;
    return 1 + matrixBits / (BITS_PER_COORDINATE * d + BITS_PER_ROUND);
  }

  /** The rounds that are expected to follow a Hessian taken at this relative residual. */
  private double roundsAfter(double relative) {
    double digits = Math.max(0, StrictMath.log10(relative / NEAR_OPTIMUM));
    return ROUNDS_AFTER + (plan.quadratic() || costlyRounds ? 0 : STALE_ROUNDS_PER_DIGIT * digits);
  }

  /** Notes the answer to a request, which is null if too few sites gave one. */
  void answered(HessianRequest request, @Nullable Preconditioner answer) {
    unavailable = answer == null;
    if (answer != null && answer.full()) {
      matrices++;
      logResiduals[0] = logResidual(0);
      steps = 1;
    } else {
      diagonalOnly |= request.bits() > 0;
      nextDiagonal = Math.max(FIRST_DIAGONAL_STEP, DIAGONAL_BACKOFF * steps);
    }
  }

  /** Forgets the rate, because the problem has changed. */
  void reset() {
    steps = 0;
  }

  @Override
  public void persist(Fields fields) {
    logResiduals = fields.vector("log_residuals", logResiduals);
    steps = fields.count("steps", steps);
    matrices = fields.count("matrices", matrices);
    nextDiagonal = fields.integer("next_diagonal", nextDiagonal);
    unavailable = fields.flag("unavailable", unavailable);
    diagonalOnly = fields.flag("diagonal_only", diagonalOnly);
  }
}
