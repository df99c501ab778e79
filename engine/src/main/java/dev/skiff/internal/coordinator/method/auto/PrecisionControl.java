package dev.skiff.internal.coordinator.method.auto;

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
 * target/μ, until the steps show that the problem has such flat directions of its own to solve.
 */
final class PrecisionControl implements Persistent {
  // The usual errors, as shares of the step and the gradient. Larger cost rounds, smaller bytes.
  private static final double MOVE_ERROR = 0.05;
  private static final double UPLOAD_ERROR = 0.018;
  // The metric can overstate a step, so it counts as at most this many times its plain length.
  private static final double MOST_STEP_RATIO = 3;
  // The drift from many uploads adds up, so each may use only this share of the tolerance.
  private static final double DRIFT_SHARE = 0.025;
  // A step whose curvature is under this many times μ has gone in a flat direction.
  private static final double FLAT_CURVATURE = 30;
  // The final residual depends on the final objective, taken as this many predicted falls lower.
  private static final double FALLS_AHEAD = 5;
  // A needless float64 upload is expensive, so a step must promise to end the run by these margins.
  private static final double RESIDUAL_MARGIN = 1.5;
  private static final double GAIN_MARGIN = 2;

  // Newton's method gains no more in a round than rounding allows, so errors follow its rate.
  private static final double NEWTON_COARSENESS = 5;
  // Finer rounding than the least wastes bytes, and coarser than the most costs rounds.
  private static final double LEAST_NEWTON_COARSENESS = 0.01;
  private static final double MOST_COARSENESS = 2;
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
  private boolean guardsDrift;

  /** How many times finer than usual the rounding is, after rejections. */
  private double factor = 1;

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
    penalty = problem.plan().hasRows() ? problem.plan().l2() : 0;
    guardsDrift = penalty > 0;
  }

  /** The probe of the target z + share · step, given g at z. It overwrites {@code step}. */
  Probe probe(double[] target, double[] g, double objective, double[] step, double share) {
    // Both errors are set against the step in the preconditioner's metric, where they do harm.
    Preconditioner metric = inverseHessian.preconditioner();
    double gamma = inverseHessian.scale();
    double root = Math.sqrt(g.length);
    double fall = -VectorMath.dot(g, step);
    double move = Math.sqrt(fall * gamma / metric.trace());
    move = share * Math.min(move, MOST_STEP_RATIO * VectorMath.norm(step) / root);
    VectorMath.copy(step, g);
    metric.solve(step);
    double gradient = Math.sqrt(VectorMath.dot(g, step) / metric.inverseTrace());
    double coarseness = coarseness(g.length) / factor;
    double uploadError = UPLOAD_ERROR * coarseness * gradient;

    double finalObjective =
        Math.max(objective - FALLS_AHEAD * fall, penalty / 2 * VectorMath.dot(target, target));
    double finalResidual = Math.min(monitor.target(), refinement.provingResidual(finalObjective));
    if (guardsDrift && choosesUplink) {
      uploadError = Math.min(uploadError, DRIFT_SHARE * finalResidual / (penalty * gamma * root));
    }
    // If this step is likely to end the run, an exact upload saves the round that confirms it.
    double residual = VectorMath.norm(g);
    boolean likelyLast =
        !metric.full()
            && residual > monitor.target()
            && RESIDUAL_MARGIN * contraction * residual <= finalResidual
            && GAIN_MARGIN * fall * contraction * contraction
                <= refinement.negligibleGain(objective);
    return new Probe(target, MOVE_ERROR * coarseness * move, likelyLast ? 0 : uploadError);
  }

  /** How many times the usual rounding errors the next round can tolerate. */
  private double coarseness(int dimension) {
    if (inverseHessian.preconditioner().full()) {
      return Math.max(
          LEAST_NEWTON_COARSENESS, Math.min(MOST_COARSENESS, NEWTON_COARSENESS * contraction));
    }
    // A pair's noise affects every later step, and without noise a quadratic would be solved in d
    // steps. So the errors fall steeply once there are d/2 pairs.
    int pairs = inverseHessian.size();
    double age = 2.0 * pairs / dimension;
    double late = 1 / (1 + age * age * age * age);
    double early = Math.max(1, MOST_COARSENESS - pairs / EARLY_PAIRS);
    return early * Math.min(late, alignment / WELL_ALIGNED);
  }

  /** Whether rounding errors must be kept from accumulating in z. */
  boolean guardsDrift() {
    return guardsDrift;
  }

  double factor() {
    return factor;
  }

  /** Notes a pair's curvature ⟨s, y⟩/‖s‖², and its cosine in the preconditioner's metric. */
  void pairAdded(double curvature, double cosine) {
    guardsDrift &= curvature > FLAT_CURVATURE * penalty;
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
    if (inverseHessian.preconditioner().full() && request.damping() == 0) {
      contraction = Math.scalb(1.0, -request.bits());
    }
  }

  @Override
  public void persist(Fields fields) {
    guardsDrift = fields.flag("guards_drift", guardsDrift);
    factor = fields.number("factor", factor);
    contraction = fields.number("contraction", contraction);
    alignment = fields.number("alignment", alignment);
  }
}
