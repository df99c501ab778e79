package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Chooses how finely each round of {@link QuasiNewton} is rounded, in both directions.
 *
 * <p>Errors are shares of the step and of the gradient, with one exception. Where columns are
 * redundant or outnumber the rows, some directions have no curvature but the penalty's, μ. Exact
 * gradients never point that way, but rounding errors do, and a drift of δ leaves a residual of μδ
 * that takes as long to remove as the whole problem. So the errors are also kept small beside
 * target/μ, until the steps, or the trend of their curvatures, show that the problem has such flat
 * directions of its own to solve.
 */
final class PrecisionControl implements Persistent {
  // The usual errors, as shares of the step and the gradient. Larger cost rounds, smaller bytes.
  private static final double MOVE_ERROR = 0.07;
  private static final double UPLOAD_ERROR = 0.025;
  // With a Hessian, errors of the move can stall a run for tens of rounds, so they are smaller.
  private static final double NEWTON_MOVE_ERROR = 0.05;
  // The metric can overstate a step, so it counts as at most this many times its plain length.
  private static final double MOST_STEP_RATIO = 3;
  // The drift from many uploads adds up, so each may use only this share of the tolerance.
  private static final double DRIFT_SHARE = 0.035;
  // A step whose curvature is under this many times μ has gone in a flat direction.
  private static final double FLAT_CURVATURE = 30;
  // Curvatures are extrapolated so many steps ahead, at the pace of as many steps back.
  private static final int TREND_STEPS = 3;
  // The final residual depends on the final objective, taken as this many predicted falls lower.
  private static final double FALLS_AHEAD = 5;
  // The bound on the error of a run's last sample may take up this share of the final residual.
  private static final double CONFIRMING_SHARE = 0.125;
  // The bound on the error of F(0) lowers the target, and with so many bits only by about 0.1%.
  private static final int LEAST_FIRST_BITS = 10;
  // A needlessly precise upload wastes bytes, so a step must promise to end the run by these
  // margins.
  private static final double RESIDUAL_MARGIN = 1.5;
  private static final double GAIN_MARGIN = 2;

  // A step gains no more than rounding allows, so the errors are at most these multiples of the
  // rate of convergence. Without a Hessian they also spoil the pairs, and must be smaller.
  private static final double NEWTON_COARSENESS = 5;
  private static final double RATE_COARSENESS = 3;
  // The first step is the longest. An error in it would be most of an easy problem's residual.
  private static final double FIRST_COARSENESS = 0.25;
  // Where rounds are costly, two more bits for each coordinate are a small price for saving one.
  private static final double COSTLY_COARSENESS = 0.25;
  // Finer rounding than the least wastes bytes, and coarser than the most costs rounds.
  private static final double LEAST_COARSENESS = 0.01;
  private static final double MOST_COARSENESS = 1.5;
  // A run that ends within about this many pairs has little noise in H, so it starts coarser.
  private static final double EARLY_PAIRS = 8;
  // Below this cosine between s and y, noise can swamp ⟨s, y⟩, so errors shrink in proportion.
  private static final double WELL_ALIGNED = 0.3;
  // The newest cosine's weight in the running mean. With much more, one odd pair would decide.
  private static final double ALIGNMENT_WEIGHT = 0.3;
  // Precision rises fast and decays slowly, so that rejections do not recur. The cap bounds bytes.
  private static final double FACTOR_GROWTH = 4;
  private static final double FACTOR_DECAY = 0.9;
  private static final double MOST_FACTOR = 1e4;

  private final Monitor monitor;
  private final Refinement refinement;
  private final InverseHessian inverseHessian;
  private final double penalty;
  private final boolean choosesUplink;
  private final boolean costlyRounds;

  /** Whether rounding errors must be kept from accumulating in z. */
  boolean guardsDrift;

  /** The curvatures of the last pairs, oldest first, or 0 where there are none yet. */
  private double[] curvatures = new double[TREND_STEPS];

  /** How many times finer than usual the rounding is, after rejections. */
  double factor = 1;

  /** The share of the gradient that the last step left. */
  private double contraction = 1;

  /** A running geometric mean of the pairs' cosines. */
  private double alignment = 1;

  /** Where the user has chosen the uplink's compressor, more precision costs more rounds. */
  PrecisionControl(
      MethodContext problem,
      Refinement refinement,
      InverseHessian inverseHessian,
      boolean choosesUplink) {
    this.refinement = refinement;
    this.inverseHessian = inverseHessian;
    this.choosesUplink = choosesUplink;
    monitor = problem.monitor();
    costlyRounds = problem.costlyRounds();
    penalty = problem.plan().hasRows() ? problem.plan().l2() : 0;
    guardsDrift = penalty > 0;
  }

  /** The probe of the target z + share · step, given g at z. It overwrites {@code step}. */
  Probe probe(double[] target, double[] g, double objective, double[] step, double share) {
    // Both errors are set against the step in the preconditioner's metric, where they do harm.
    Preconditioner metric = inverseHessian.preconditioner;
    double gamma = inverseHessian.gamma;
    double root = Math.sqrt(g.length);
    double fall = -VectorMath.dot(g, step);
    double move = Math.sqrt(fall * gamma / metric.trace());
    move = share * Math.min(move, MOST_STEP_RATIO * VectorMath.norm(step) / root);
    VectorMath.copy(step, g);
    metric.solve(step);
    double gradient = Math.sqrt(VectorMath.dot(g, step) / metric.inverseTrace());
    double coarseness = coarseness(g.length) * (costlyRounds ? COSTLY_COARSENESS : 1) / factor;
    double uploadError = UPLOAD_ERROR * coarseness * gradient;

    double finalObjective =
        Math.max(objective - FALLS_AHEAD * fall, penalty / 2 * VectorMath.dot(target, target));
    double finalResidual = refinement.finalResidual(finalObjective);
    if (guardsDrift && choosesUplink) {
      uploadError = Math.min(uploadError, DRIFT_SHARE * finalResidual / (penalty * gamma * root));
    }
    // If this step is likely to end the run, a precise upload saves the round that confirms it.
    double residual = VectorMath.norm(g);
    boolean likelyLast =
        !metric.full()
            && residual > monitor.target()
            && RESIDUAL_MARGIN * contraction * residual <= finalResidual
            && GAIN_MARGIN * fall * contraction * contraction
                <= refinement.negligibleGain(objective);
    double bound = likelyLast ? CONFIRMING_SHARE * finalResidual : Double.POSITIVE_INFINITY;
    double moveError = (metric.full() ? NEWTON_MOVE_ERROR : MOVE_ERROR) * coarseness * move;
    return new Probe(target, moveError, uploadError, bound);
  }

  /** The bound on its error with which a sample is likely to confirm convergence. */
  double confirmingBound(double objective) {
    return CONFIRMING_SHARE * refinement.finalResidual(objective);
  }

  /** The bits of F(0). Its error drifts as any other does, and γ is taken to be 1. */
  int firstBits() {
    double drift = guardsDrift ? DRIFT_SHARE * monitor.tolerance() / penalty : 1;
    return Math.min(Grid.MOST_BITS, Math.max(LEAST_FIRST_BITS, -Math.getExponent(drift)));
  }

  /** How many times the usual rounding errors the next round can tolerate. */
  private double coarseness(int dimension) {
    if (inverseHessian.preconditioner.full()) {
      return Math.max(LEAST_COARSENESS, Math.min(MOST_COARSENESS, NEWTON_COARSENESS * contraction));
    }
    // A pair's noise affects every later step, and without noise a quadratic would be solved in d
    // steps. So the errors fall steeply once there are d/2 pairs.
    int pairs = inverseHessian.size();
    double age = 2.0 * pairs / dimension;
    double late = 1 / (1 + age * age * age * age);
    double early = Math.max(1, MOST_COARSENESS - pairs / EARLY_PAIRS);
    double byRate =
        pairs == 0 ? FIRST_COARSENESS : Math.max(LEAST_COARSENESS, RATE_COARSENESS * contraction);
    return Math.min(byRate, early * Math.min(late, alignment / WELL_ALIGNED));
  }

  /** Notes a pair's curvature ⟨s, y⟩/‖s‖², and its cosine in the preconditioner's metric. */
  void pairAdded(double curvature, double cosine) {
    double ahead = curvature * Math.min(1, curvature / curvatures[0]);
    System.arraycopy(curvatures, 1, curvatures, 0, TREND_STEPS - 1);
    curvatures[TREND_STEPS - 1] = curvature;
    guardsDrift &= ahead > FLAT_CURVATURE * penalty;
    alignment *= StrictMath.pow(cosine / alignment, ALIGNMENT_WEIGHT);
  }

  /** Notes a step that left this share of the gradient. */
  void stepTaken(double share) {
    contraction = share;
    factor = Math.max(1, factor * FACTOR_DECAY);
  }

  void raise() {
    factor = Math.min(MOST_FACTOR, factor * FACTOR_GROWTH);
  }

  /** Preconditioned steps enter flat directions anyway. Newton's is as good as its Hessian. */
  void preconditionerChanged(HessianSchedule.HessianRequest request) {
    guardsDrift = false;
    if (inverseHessian.preconditioner.full() && request.damping() == 0) {
      contraction = Math.scalb(1.0, -request.bits());
    }
  }

  @Override
  public void persist(Fields fields) {
    guardsDrift = fields.flag("guards_drift", guardsDrift);
    curvatures = fields.vector("curvatures", curvatures);
    factor = fields.number("factor", factor);
    contraction = fields.number("contraction", contraction);
    alignment = fields.number("alignment", alignment);
  }
}
