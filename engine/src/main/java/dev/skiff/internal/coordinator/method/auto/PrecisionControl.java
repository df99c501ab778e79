package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.linear.Vectors;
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
  /** The rounding errors of a long run, as shares of the step and of the gradient. */
  private static final double MOVE_ERROR = 0.05;

  private static final double FIELD_ERROR = 0.018;

  /** The share of the tolerance that the drift from one upload may use up. */
  private static final double DRIFT = 0.025;

  /** A step whose curvature is under this many times μ has gone in a flat direction. */
  private static final double FLAT = 30;

  /** Below this cosine between steps and their changes of gradient, errors shrink in proportion. */
  private static final double WELL_ALIGNED = 0.3;

  private final Monitor monitor;
  private final double penalty;
  private final boolean choosesUplink;
  private boolean guardsDrift;

  /** How many times finer than usual the rounding is, after trouble. */
  private double sharpness = 1;

  /** The share of the gradient that the last step left. */
  private double contraction = 1;

  /** A running geometric mean of the pairs' cosines. */
  private double alignment = 1;

  /**
   * @param choosesUplink false where the user has fixed the compressor, so that more precision
   *     would cost more rounds
   */
  PrecisionControl(MethodContext problem, boolean choosesUplink) {
    this.choosesUplink = choosesUplink;
    monitor = problem.monitor();
    penalty = problem.plan().hasRows() ? problem.plan().l2() : 0;
    guardsDrift = penalty > 0;
  }

  /**
   * The probe of a target that lies {@code cut} times the step from the base. It spoils the step.
   */
  Probe probe(double[] target, Sample base, double[] step, double cut, InverseHessian secants) {
    // Both errors are set against the step in the preconditioner's metric, where they do harm.
    Preconditioner metric = secants.preconditioner();
    double[] g = base.field();
    double root = Math.sqrt(g.length);
    double descent = -Vectors.dot(g, step);
    double move = Math.sqrt(descent * secants.scale() / metric.trace());
    move = cut * Math.min(move, 3 * Vectors.norm(step) / root);
    Vectors.copy(step, g);
    metric.solve(step);
    double field = Math.sqrt(Vectors.dot(g, step) / metric.inverseTrace());
    double roughness = roughness(secants, g.length) / sharpness;
    double fieldError = FIELD_ERROR * roughness * field;
    // The objective may yet fall by several such steps, though not below the penalty.
    double lowest =
        Math.max(base.objective() - 5 * descent, penalty / 2 * Vectors.dot(target, target));
    double goal = Math.min(monitor.target(), certifying(lowest));
    if (guardsDrift && choosesUplink) {
      fieldError = Math.min(fieldError, DRIFT * goal / (penalty * secants.scale() * root));
    }
    boolean last =
        !metric.full()
            && willConverge(Vectors.norm(g), goal)
            && 2 * descent * contraction * contraction <= negligibleGain(base.objective());
    return new Probe(target, MOVE_ERROR * roughness * move, last ? 0 : fieldError);
  }

  /**
   * How far above its least an objective may end: the tolerance's share of it. Gaps go as the
   * square of residuals, so a loose tolerance allows much more.
   */
  private double allowedGap(double objective) {
    return monitor.tolerance() * Math.max(1, 1e6 * monitor.tolerance()) * objective;
  }

  /** What a step may still promise in a run that ends. Its promise is often far too modest. */
  double negligibleGain(double objective) {
    return allowedGap(objective) / 100;
  }

  /** The residual that shows an objective's gap to be allowed, since the gap is at most ‖g‖²/2μ. */
  double certifying(double objective) {
    return penalty > 0 ? Math.sqrt(2 * penalty * allowedGap(objective)) : Double.POSITIVE_INFINITY;
  }

  /** If the next step is sure enough to end the run, its answer may as well be the confirmation. */
  private boolean willConverge(double residual, double goal) {
    return residual > monitor.target() && 1.5 * contraction * residual <= goal;
  }

  /** How many times the usual rounding errors the next round can bear. */
  private double roughness(InverseHessian secants, int dimension) {
    if (secants.preconditioner().full()) {
      // Newton's method gains no more in a round than the rounding leaves it.
      return Math.max(0.01, Math.min(2, 5 * contraction));
    }
    // A pair's noise is felt by every later step, so a run that lasts needs more precision. One
    // that lasts for d steps would have ended on a quadratic, were it not for the noise.
    double overdue = 2.0 * secants.size() / dimension;
    double lasting = 1 / (1 + overdue * overdue * overdue * overdue);
    return Math.max(1, 2 - secants.size() / 8.0) * Math.min(lasting, alignment / WELL_ALIGNED);
  }

  /** Whether rounding must be kept from piling up in z. */
  boolean guardsDrift() {
    return guardsDrift;
  }

  double sharpness() {
    return sharpness;
  }

  /** Notes a pair's curvature ⟨s, y⟩/‖s‖², and its cosine in the preconditioner's metric. */
  void learned(double curvature, double cosine) {
    guardsDrift &= curvature > FLAT * penalty;
    alignment *= StrictMath.pow(cosine / alignment, 0.3);
  }

  /** Notes a step that left this share of the gradient. */
  void advanced(double share) {
    contraction = share;
    sharpness = Math.max(1, sharpness * 0.9);
  }

  /** Notes that steps keep failing. */
  void sharpen() {
    sharpness = Math.min(1e4, sharpness * 4);
  }

  /** Notes a new preconditioner, whose steps leave the span of the gradients in any case. */
  void preconditioned() {
    guardsDrift = false;
  }

  /** Notes that the next step should leave only this share of the gradient. */
  void expect(double share) {
    contraction = share;
  }

  @Override
  public void persist(Fields fields) {
    guardsDrift = fields.flag("guards_drift", guardsDrift);
    sharpness = fields.number("sharpness", sharpness);
    contraction = fields.number("contraction", contraction);
    alignment = fields.number("alignment", alignment);
  }
}
