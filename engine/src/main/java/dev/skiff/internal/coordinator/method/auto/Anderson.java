package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import org.jspecify.annotations.Nullable;

/**
 * The extragradient method with Anderson acceleration, for operators without an objective.
 *
 * <pre>
 * (x, r) = the history's best mixture;  w = x − βr;  x⁺ = x − βF(w);  both join the history
 * </pre>
 *
 * <p>On an affine operator this is GMRES, two steps at a time, which does not stall on a rotation
 * as single steps do. β follows the observed Lipschitz constant L, and at most doubles in a step.
 * If mixtures mispredict F or stop helping, the safeguard takes plain extragradient steps with
 * backtracking, twice as many each time. That converges for every monotone Lipschitz operator that
 * has a zero.
 */
final class Anderson implements Search {
  // A plain step needs βL < 1 and is slow far below that, so β is refitted outside these bounds.
  private static final double LEAST_BETA_L = 0.1;
  private static final double PLAIN_BETA_L = 0.7;
  private static final double MOST_BETA_L = 0.9;
  // A step from a mixture only samples F for the history, so it may be longer than is stable.
  private static final double MIXED_BETA_L = 1.5;
  // One estimate of L can be far off, so it changes β by at most these factors.
  private static final double REFIT_GROWTH = 100;
  private static final double REFIT_SHRINK = 1000;
  private static final double STEP_SHRINK = 16;
  // L decays slowly, so that it forgets steep regions that the search has left.
  private static final double LIPSCHITZ_DECAY = 0.99;

  // Errors, as shares of the step and the residual. Mixing magnifies those of uploads.
  private static final double MOVE_ERROR = 0.05;
  private static final double UPLOAD_ERROR = 0.005;
  // Plain steps are the safeguard and gain little each, so they are this many times as precise.
  private static final double PLAIN_PRECISION = 4;
  // Precision is steered to make this share of r noise. More stalls mixing, and less wastes bytes.
  private static final double NOISE_SHARE = 0.2;
  // Old samples keep their noise, so precision changes gradually. The cap bounds the bytes.
  private static final double PRECISION_DECAY = 0.8;
  private static final double PRECISION_GROWTH = 2;
  private static final double MOST_PRECISION = 1e3;

  // L and the noise are estimates, so a mixture mispredicts only if it is off by this many times.
  private static final double MISPREDICTION_MARGIN = 2;
  // The safeguard discards the history, so it waits for this many mispredictions.
  private static final int MOST_MISPREDICTIONS = 4;
  // A residual this many times the mixture's is from far outside the region of the history.
  private static final double BLOW_UP = 1e6;
  // A residual must fall to this share to count as progress, or noise would count too.
  private static final double PROGRESS = 0.99;
  // Plain steps are slow, so the safeguard begins with few. The cap prevents overflow.
  private static final int INITIAL_SAFEGUARD_STEPS = 4;
  private static final int MOST_SAFEGUARD_STEPS = 1 << 20;
  // Mixing resumes from the last two plain steps, because older samples are from further away.
  private static final int SAMPLES_AFTER_SAFEGUARD = 4;
  // GMRES can stagnate until its history is full, so both limits on idle rounds exceed its size.
  private static final int IDLE_ROUNDS_PER_SAFEGUARD_STEP = 4;
  private static final int PATIENCE_HISTORIES = 4;
  private static final int PATIENCE_ROUNDS = 1000;
  // A small penalty leaves the coefficients several times less accurate than the residual.
  private static final double REFINEMENT_FACTOR = 10;

  /** The point at which F is being evaluated. */
  private enum AndersonPhase {
    BEST_POINT,
    SAFEGUARD_START,
    EXTRAPOLATION, // w
    UPDATE // x⁺
  }

  private final Monitor monitor;
  private final AndersonHistory history;
  private final double[] target;
  private final double[] scratch;
  private double[] best;
  private double[] x;
  private double[] r;
  private double[] w;
  private double[] fieldAtW;
  private AndersonPhase phase = AndersonPhase.BEST_POINT;
  private double bestResidual;
  private double beta = Double.NaN;
  private boolean betaFitted;
  private double precisionFactor = 1;

  // The greatest recent ‖ΔF‖/‖Δz‖, and that between x and w.
  private double lipschitz;
  private double slopeToW;

  // Whether (x, r) is a mixture and not a sample, and the norm of the noise in r.
  private boolean mixed;
  private double noise;

  // The residual at the last progress, and what has happened since.
  private double progressResidual;
  private int idleRounds;
  private int mispredictions;

  // Where the safeguard last ended, the best residual at that time, and its length.
  private double[] safeguardEnd;
  private double safeguardResidual = Double.POSITIVE_INFINITY;
  private int safeguardSteps = INITIAL_SAFEGUARD_STEPS;
  private int plainStepsLeft;

  Anderson(MethodContext problem) {
    monitor = problem.monitor();
    history = new AndersonHistory(problem.dimension());
    best = new double[problem.dimension()];
    target = best.clone();
    scratch = best.clone();
    x = best.clone();
    r = best.clone();
    w = best.clone();
    fieldAtW = best.clone();
    safeguardEnd = best.clone();
  }

  @Override
  public double[] point() {
    return best;
  }

  @Override
  public Probe propose() {
    VectorMath.copy(target, phase == AndersonPhase.BEST_POINT ? best : x);
    if (phase == AndersonPhase.BEST_POINT || phase == AndersonPhase.SAFEGUARD_START) {
      return Probe.exactly(target);
    }
    VectorMath.add(target, -beta, phase == AndersonPhase.EXTRAPOLATION ? r : fieldAtW);
    double precision = precisionFactor * (plainStepsLeft > 0 ? PLAIN_PRECISION : 1);
    double unit = VectorMath.norm(r) / Math.sqrt(r.length) / precision;
    return new Probe(
        target, MOVE_ERROR * beta * unit, UPLOAD_ERROR * unit, Double.POSITIVE_INFINITY);
  }

  @Override
  public @Nullable Sample observe(Sample sample) {
    double residual = sample.residual();
    boolean better = keepIfBest(sample, residual);
    if (residual == 0) {
      restart();
    } else if (mixed
        && phase != AndersonPhase.BEST_POINT
        && residual > BLOW_UP * VectorMath.norm(r)) {
      overflowed(sample.point());
    } else {
      switch (phase) {
        case BEST_POINT, SAFEGUARD_START -> {
          beta = Double.isNaN(beta) ? 1 / residual : beta;
          continueFrom(sample);
        }
        case EXTRAPOLATION -> afterExtrapolation(sample);
        case UPDATE -> {
          if (plainStepsLeft > 0) {
            afterPlainUpdate(sample);
          } else {
            afterMixedUpdate(sample);
          }
        }
      }
    }
    return better ? sample : null;
  }

  private boolean keepIfBest(Sample sample, double residual) {
    idleRounds++;
    if (phase != AndersonPhase.BEST_POINT && !(residual < bestResidual)) {
      return false;
    }
    if (phase == AndersonPhase.BEST_POINT || residual < PROGRESS * progressResidual) {
      progressResidual = residual;
      idleRounds = 0;
      mispredictions = 0;
    }
    bestResidual = residual;
    VectorMath.copy(best, sample.point());
    return true;
  }

  /** Makes the sample itself the next (x, r). */
  private void continueFrom(Sample sample) {
    history.add(sample);
    VectorMath.copy(x, sample.point());
    VectorMath.copy(r, sample.field());
    noise = sample.noise();
    mixed = false;
    phase = AndersonPhase.EXTRAPOLATION;
  }

  /** Takes F(w), unless the step was plain and has to be repeated with a better β. */
  private void afterExtrapolation(Sample sample) {
    slopeToW = slope(sample, x, r);
    if (!mixed) {
      boolean tooLong = beta * slopeToW > MOST_BETA_L;
      if (tooLong || (!betaFitted && beta * slopeToW < LEAST_BETA_L)) {
        betaFitted = tooLong;
        beta =
            Math.max(beta / REFIT_SHRINK, Math.min(PLAIN_BETA_L / slopeToW, beta * REFIT_GROWTH));
        return;
      }
      betaFitted = true;
      lipschitz = Math.max(lipschitz, slopeToW);
    }
    history.add(sample);
    VectorMath.copy(w, sample.point());
    VectorMath.copy(fieldAtW, sample.field());
    phase = AndersonPhase.UPDATE;
  }

  private void afterPlainUpdate(Sample sample) {
    beta = Math.min(2 * beta, PLAIN_BETA_L / slopeToW);
    continueFrom(sample);
    if (--plainStepsLeft == 0) {
      VectorMath.copy(safeguardEnd, x);
      safeguardResidual = bestResidual;
      history.keep(SAMPLES_AFTER_SAFEGUARD);
      idleRounds = 0;
    }
  }

  private void afterMixedUpdate(Sample sample) {
    double slope = slope(sample, w, fieldAtW);
    history.add(sample);
    lipschitz = Math.max(lipschitz * LIPSCHITZ_DECAY, slope);
    // If F(w) is further from r than L and the noise explain, the history's older half is dropped.
    if (mixed
        && slopeToW > MISPREDICTION_MARGIN * (lipschitz + noise / (beta * VectorMath.norm(r)))) {
      mispredictions++;
      history.keep(Math.max(2, history.size() / 2));
    }
    if (slope > 0) {
      beta = Math.max(beta / STEP_SHRINK, Math.min(2 * beta, MIXED_BETA_L / slope));
    }
    if (mispredictions >= MOST_MISPREDICTIONS
        || idleRounds > history.capacity + IDLE_ROUNDS_PER_SAFEGUARD_STEP * safeguardSteps) {
      beginSafeguard();
      return;
    }
    noise = history.mix(x, r);
    double excess = Math.sqrt(Math.sqrt(noise / VectorMath.norm(r) / NOISE_SHARE));
    double change =
        excess < PRECISION_GROWTH ? Math.max(PRECISION_DECAY, excess) : PRECISION_GROWTH;
    precisionFactor = Math.max(1, Math.min(MOST_PRECISION, precisionFactor * change));
    mixed = true;
    phase = AndersonPhase.EXTRAPOLATION;
  }

  /** Plain steps go on from where they last ended, unless mixing has since halved the residual. */
  private void beginSafeguard() {
    VectorMath.copy(x, bestResidual < safeguardResidual / 2 ? best : safeguardEnd);
    safeguardSteps = Math.min(2 * safeguardSteps, MOST_SAFEGUARD_STEPS);
    plainStepsLeft = safeguardSteps;
    mispredictions = 0;
    lipschitz = 0;
    mixed = false;
    history.keep(0);
    phase = AndersonPhase.SAFEGUARD_START;
  }

  /** ‖ΔF‖/‖Δz‖ between a sample and another point. */
  private double slope(Sample sample, double[] point, double[] field) {
    VectorMath.difference(scratch, sample.point(), point);
    double distance = VectorMath.norm(scratch);
    VectorMath.difference(scratch, sample.field(), field);
    return distance == 0 ? 0 : VectorMath.norm(scratch) / distance;
  }

  @Override
  public void overflowed(double[] point) {
    beta /= STEP_SHRINK;
    betaFitted = true;
    if (mixed || phase != AndersonPhase.EXTRAPOLATION) {
      safeguardResidual = Double.POSITIVE_INFINITY;
      beginSafeguard();
    }
  }

  @Override
  public void restart() {
    phase = AndersonPhase.BEST_POINT;
  }

  @Override
  public void sitesChanged() {
    history.keep(0);
    safeguardResidual = Double.POSITIVE_INFINITY;
  }

  @Override
  public boolean accurate(Sample sample) {
    return sample.residual() <= monitor.target() / REFINEMENT_FACTOR;
  }

  @Override
  public int patienceRounds() {
    return PATIENCE_ROUNDS + PATIENCE_HISTORIES * history.capacity;
  }

  @Override
  public void persist(Fields fields) {
    best = fields.vector("best", best);
    x = fields.vector("x", x);
    r = fields.vector("r", r);
    w = fields.vector("w", w);
    fieldAtW = fields.vector("field_at_w", fieldAtW);
    safeguardEnd = fields.vector("safeguard_end", safeguardEnd);
    phase = fields.choice("phase", phase);
    bestResidual = fields.number("best_residual", bestResidual);
    beta = fields.number("beta", beta);
    betaFitted = fields.flag("beta_fitted", betaFitted);
    lipschitz = fields.number("lipschitz", lipschitz);
    slopeToW = fields.number("slope_to_w", slopeToW);
    mixed = fields.flag("mixed", mixed);
    noise = fields.number("noise", noise);
    precisionFactor = fields.number("precision_factor", precisionFactor);
    progressResidual = fields.number("progress_residual", progressResidual);
    idleRounds = fields.count("idle_rounds", idleRounds);
    mispredictions = fields.count("mispredictions", mispredictions);
    safeguardResidual = fields.number("safeguard_residual", safeguardResidual);
    safeguardSteps = fields.count("safeguard_steps", safeguardSteps);
    plainStepsLeft = fields.count("plain_steps_left", plainStepsLeft);
    fields.group("history", history);
  }
}
