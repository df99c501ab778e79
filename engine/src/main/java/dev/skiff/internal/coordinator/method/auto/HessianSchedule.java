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
 * Decides when the sites upload their Hessians: when the rounds that are still needed would cost
 * more bytes than the upload and the rounds that follow it. Where the matrix is too expensive, a
 * slow run asks for its diagonal. Where the sites say that their rounds are costly, bytes do not
 * count.
 */
final class HessianSchedule implements Persistent {
  // The most multiplications for summing one set of Hessians, which holds up the coordinator.
  private static final double MOST_WORK = 1e10;
  // A constant Hessian that costs at most so many rounds, as at d = 128, is fetched at once. Only
  // it shows nearly collinear columns.
  private static final double SMALL_COST = 23;
  // A tiny one is worth more bits.
  private static final int TINY_DIMENSION = 32;
  // Each bit halves the error of Newton's step. L-BFGS corrects the rest, unless the penalty is
  // weak.
  private static final int TINY_BITS = 8;
  private static final int FINAL_BITS = 3;
  private static final int USUAL_BITS = 2;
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
  // About eleven rounds follow a Hessian, and each takes more bytes than one before it.
  private static final double ROUNDS_AFTER = 14;
  private static final double COSTLY_ROUNDS_AFTER = 7;
  // A Hessian goes stale while the objective falls. That adds these rounds, times the relative fall
  // over the last OBJECTIVE_STEPS steps.
  private static final double STALE_ROUNDS = 120;
  private static final int OBJECTIVE_STEPS = 3;
  // These are falls of the residual's logarithm in a step. At the slow one, the rounds grow as this
  // power of the digits.
  private static final double FAST_RATE = 0.62;
  private static final double SLOW_RATE = 0.34;
  private static final double SLOW_POWER = 2;
  // Conjugate gradients need at most √κ/2 rounds for each unit of that logarithm, and in practice a
  // third of that.
  private static final double PENALTY_ROUNDS = 1.0 / 6;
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
  // A needless matrix that costs at most so many rounds adds about a tenth to a run's bytes.
  private static final double CHEAP_COST = 10;
  // Under this many steps, the residual alone says too little of the rounds that are left.
  private static final int YOUNG_STEPS = 13;
  // A diagonal may not help, so it is for an expensive matrix and a long run. Both are in rounds.
  private static final double DIAGONAL_COST = 30;
  private static final double DIAGONAL_ROUNDS_LEFT = 20;
  // A diagonal is judged against the pairs, so it waits for some, and for more before a repeat.
  private static final long FIRST_DIAGONAL_STEP = 8;
  private static final long DIAGONAL_BACKOFF = 4;

  /** The arguments of {@code Query.hessian}. With 0 bits, it asks for the diagonal. */
  record HessianRequest(int bits, float damping, boolean dependsOnPrice) {}

  private final TrainingPlan plan;
  private final Monitor monitor;
  private final boolean costlyRounds;

  /** The logarithm of the least residual after each of the last steps, in a ring. */
  private double[] logResiduals = new double[WINDOW];

  private double firstLogResidual;

  /** The objective after each of the last steps, oldest first. */
  private double[] objectives = new double[OBJECTIVE_STEPS + 1];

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
  void observe(double residual, double objective) {
    double level = StrictMath.log(residual);
    firstLogResidual = steps == 0 ? level : firstLogResidual;
    System.arraycopy(objectives, 1, objectives, 0, OBJECTIVE_STEPS);
    objectives[OBJECTIVE_STEPS] = objective;
    logResiduals[steps % WINDOW] = steps == 0 ? level : Math.min(level, logResidual(0));
    steps++;
  }

  private double logResidual(int stepsAgo) {
    return logResiduals[(steps - 1 - stepsAgo) % WINDOW];
  }

  /**
   * What to ask the sites for now, if anything.
   *
   * @param smoothness the greatest curvature so far
   * @param typical the curvature in the directions of the latest steps, or NaN if a preconditioner
   *     hides it
   */
  @Nullable HessianRequest request(Aggregator sites, double smoothness, double typical) {
    if (unavailable || steps == 0) {
      return null;
    }
    double d = plan.dimension();
    double relative = monitor.relative(StrictMath.exp(logResidual(0)));
    boolean matrixPossible =
        !diagonalOnly
            && d <= PackedHessian.MOST_ROWS
            && sites.siteCount() * d * d * d / 6 <= MOST_WORK;
    double cost = costlyRounds ? COSTLY_HESSIAN_ROUNDS : bytesInRounds(sites);
    if (matrixPossible && matrices == 0) {
      if (plan.l2() < WEAK_PENALTY && (plan.quadratic() || relative < NEAR_OPTIMUM)) {
        return new HessianRequest(plan.quadratic() && isTiny() ? TINY_BITS : FINAL_BITS, 0, false);
      }
      if (plan.quadratic() && cost <= SMALL_COST) {
        return new HessianRequest(isTiny() ? TINY_BITS : USUAL_BITS, 0, !costlyRounds);
      }
    }
    int wait =
        costlyRounds ? COSTLY_FEWEST_STEPS + COSTLY_BACKOFF * matrices : FEWEST_STEPS + matrices;
    if (steps < wait) {
      return null;
    }
    double roundsLeft = costlyRounds ? roundsAtRecentRate() : roundsLeft(cost, smoothness, typical);
    if (matrixPossible
        && steps >= cost * wait / WAITING_COST
        && roundsLeft > cost + roundsAfter(cost)) {
      double distance = Math.min(1, relative);
      // A Hessian that is soon replaced needs less damping than one that must last.
      return costlyRounds
          ? new HessianRequest(TINY_BITS, (float) (DAMPING * distance), false)
          : new HessianRequest(USUAL_BITS, (float) (DAMPING * Math.sqrt(distance)), true);
    }
    boolean noMatrixSoon = matrices == 0 && (!matrixPossible || cost > DIAGONAL_COST);
    return noMatrixSoon && steps >= nextDiagonal && roundsAtRecentRate() > DIAGONAL_ROUNDS_LEFT
        ? new HessianRequest(0, 0, false)
        : null;
  }

  private boolean isTiny() {
    return plan.dimension() <= TINY_DIMENSION || costlyRounds;
  }

  private double roundsAtRecentRate() {
    int span = Math.min(WINDOW - 1, steps / 2);
    double rate = (logResidual(span) - logResidual(0)) / span;
    return (logResidual(0) - StrictMath.log(monitor.target())) / rate;
  }

  /** The rounds that are left without another Hessian. */
  private double roundsLeft(double cost, double smoothness, double typical) {
    double needed = logResidual(0) - StrictMath.log(monitor.target());
    double byPenalty = PENALTY_ROUNDS * Math.sqrt(smoothness / plan.l2()) * needed;
    boolean young = steps < YOUNG_STEPS;
    // The recent rate shows a Hessian that has gone stale. Early on one bad step can spoil it,
    // which matters little where a Hessian is cheap.
    boolean trustsRecent = cost <= CHEAP_COST || (matrices > 0 && !young);
    double byProgress =
        Math.max(Math.min(roundsAtMeanRate(), byPenalty), trustsRecent ? roundsAtRecentRate() : 0);
    if (Double.isNaN(typical)) {
      return byProgress;
    }
    // An easy problem can be slow for a few steps, and one with a wide range of curvatures can be
    // fast.
    double byCurvature = Math.min(Math.sqrt(smoothness / typical) * needed, byPenalty);
    double byBoth = Math.sqrt(byProgress * byCurvature);
    return young ? byBoth : Math.max(byProgress, byBoth);
  }

  /**
   * The rounds that follow from all steps since the last Hessian. A run that has been fast keeps
   * its rate. A slow one has not yet met its flattest directions, so it slows down further.
   */
  private double roundsAtMeanRate() {
    double gained = firstLogResidual - logResidual(0);
    double all = firstLogResidual - StrictMath.log(monitor.target());
    double slowness = (FAST_RATE - gained / (steps - 1)) / (FAST_RATE - SLOW_RATE);
    double power = 1 + (SLOW_POWER - 1) * Math.max(0, Math.min(1, slowness));
    return (steps - 1) * (StrictMath.pow(all / gained, power) - 1);
  }

  /** How many ordinary rounds take as many bytes as that of a Hessian. */
  private double bytesInRounds(Aggregator sites) {
    double d = plan.dimension();
    double matrixBits = sites.hessianCost() * BITS_PER_ENTRY * d * d / 2;
    return 1 + matrixBits / (BITS_PER_COORDINATE * d + BITS_PER_ROUND);
  }

  /**
   * The rounds that would follow a Hessian. It goes stale while the objective still falls fast, and
   * a cheap one is then replaced.
   */
  private double roundsAfter(double cost) {
    double now = objectives[objectives.length - 1];
    double fall = plan.quadratic() ? 0 : Math.abs((objectives[0] - now) / now);
    double stale = STALE_ROUNDS * fall;
    return costlyRounds
        ? COSTLY_ROUNDS_AFTER
        : ROUNDS_AFTER + (cost <= CHEAP_COST ? Math.min(cost, stale) : stale);
  }

  /** Notes the answer to a request, which is null if too few sites gave one. */
  void answered(HessianRequest request, @Nullable Preconditioner answer, boolean tooDear) {
    unavailable = answer == null;
    if (answer != null && answer.full()) {
      matrices++;
      logResiduals[0] = logResidual(0);
      firstLogResidual = logResiduals[0];
      steps = 1;
    } else {
      // A matrix that was left out for its price may be worth that price later.
      diagonalOnly |= request.bits() > 0 && !tooDear;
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
    firstLogResidual =
        fields.number("first_log_residual", fields.loading() ? logResiduals[0] : firstLogResidual);
    objectives = fields.vector("objectives", objectives);
    steps = fields.count("steps", steps);
    matrices = fields.count("matrices", matrices);
    nextDiagonal = fields.integer("next_diagonal", nextDiagonal);
    unavailable = fields.flag("unavailable", unavailable);
    diagonalOnly = fields.flag("diagonal_only", diagonalOnly);
  }
}
