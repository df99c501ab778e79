package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.auto.Sample.SampleSource;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * L-BFGS on a noisy gradient g and an exact objective: try z − Hg, within a trust radius.
 *
 * <p>Where the objective is a parabola along the step, z goes to its minimum and g is interpolated,
 * which is an exact line search for no further round. Elsewhere a trial is accepted on Armijo's
 * condition, or on the approximate Wolfe condition where the objective is flat to rounding.
 * Rejected trials update H too. A rejection shrinks the radius, and further ones raise the
 * precision, then evaluate z exactly, then clear H.
 */
final class QuasiNewton implements Search {
  // The radius is only a safeguard, so it grows fast, and faster where the slope hardly changed.
  private static final double RADIUS_GROWTH = 10;
  private static final double STRAIGHT_RADIUS_GROWTH = 100;
  // An overflow leaves nothing to interpolate, so the radius shrinks by a large fixed factor.
  private static final double OVERFLOW_SHRINK = 16;
  // An interpolated objective can cause false rejections, so a restart restores this share of ‖z‖.
  private static final double RESTART_RADIUS = 1e-3;
  // A successful step too short to show any curvature multiplies the initial matrix of H by this.
  private static final double SCALE_GROWTH = 4;

  // After so many of those in a row it is the pairs that keep the steps short, so they are dropped.
  private static final int MOST_SHORT_STEPS = 10;
  // An exact round and a lost history are expensive, so they wait for this many rejections.
  private static final int REJECTIONS_TO_RESTART = 3;
  private static final int REJECTIONS_TO_CLEAR = 6;
  // Rejections come in short runs, so this many rounds without progress mean a stall.
  private static final int PATIENCE_ROUNDS = 200;

  // A curvature or an interpolated gradient is used only if it is this many times its noise.
  private static final double SIGNIFICANCE = 2;
  // Below these shares, a change of objective and an interpolated gradient are rounding error.
  private static final double OBJECTIVE_ROUNDING = 1e-12;
  private static final double GRADIENT_CANCELLATION = 1e-6;
  // An interpolated gain may be off by this share. With less, good trials would seem to go uphill.
  private static final double GAIN_ERROR = 0.25;
  // The rounding of a confirming move may add only this share of the target to the residual.
  private static final double CONFIRMATION_ERROR = 0.05;
  // Newton's step is the error in z. Relative to ‖z‖, it may be this many times the tolerance.
  private static final double COEFFICIENT_ERROR = 10;

  private enum TrialOutcome {
    INTERPOLATED,
    ACCEPTED,
    REJECTED
  }

  private final Monitor monitor;
  private final boolean hasRows;
  private final Refinement refinement;
  private final InverseHessian inverseHessian;
  private final HessianSchedule schedule;
  private final PrecisionControl precision;
  private final double[] target;
  private final double[] s;
  private final double[] y;
  private final double[] scratch;
  private double[] z;
  private double[] g;
  private double objective;
  private double gradientError;
  private double radius = 1;
  private int rejections;
  private int shortSteps;

  /** Whether g and the objective are known at z. If not, the next sample replaces all three. */
  private boolean started;

  /** The greatest ‖y‖/‖s‖ so far. */
  private double smoothness;

  /** How much too low the objective may be, where it was interpolated; else 0. */
  private double objectiveError;

  QuasiNewton(MethodContext problem, Refinement refinement, boolean choosesUplink) {
    this.refinement = refinement;
    monitor = problem.monitor();
    hasRows = problem.plan().hasRows();
    inverseHessian = new InverseHessian(problem.dimension());
    schedule = new HessianSchedule(problem);
    precision = new PrecisionControl(problem, refinement, inverseHessian, choosesUplink);
    z = new double[problem.dimension()];
    g = z.clone();
    s = z.clone();
    y = z.clone();
    scratch = z.clone();
    target = z.clone();
  }

  @Override
  public double[] point() {
    return z;
  }

  @Override
  public Probe propose() {
    VectorMath.copy(target, z);
    if (!started) {
      return Probe.exactly(target);
    }
    VectorMath.set(s, -1, g);
    inverseHessian.apply(s);
    double share = Math.min(1, radius / VectorMath.norm(s));
    VectorMath.add(target, share, s);
    return precision.probe(target, g, objective, s, share);
  }

  @Override
  public @Nullable Sample observe(Sample sample) {
    if (!started) {
      startAt(sample);
      return sample;
    }
    Sample trial = precision.guardsDrift ? atTarget(sample) : sample;
    VectorMath.difference(s, trial.point(), z);
    VectorMath.difference(y, trial.field(), g);
    double length = VectorMath.norm(s);
    double residualBefore = VectorMath.norm(g);
    smoothness = length > 0 ? Math.max(smoothness, VectorMath.norm(y) / length) : smoothness;

    LineModel line = lineTo(trial, length);
    TrialOutcome outcome = lineSearch(trial, line);
    // A curvature from far uphill says little about z, so it is used only if H has no other.
    if (line.hasCurvature() && (!line.farUphill() || inverseHessian.size() == 0)) {
      shortSteps = 0;
      precision.pairAdded(line.curvature() / length / length, inverseHessian.add(s, y));
    }
    if (outcome == TrialOutcome.REJECTED) {
      reject(length > 0 ? length * line.backtrack() : radius);
      return null;
    }
    double growth = line.nearlyStraight() ? STRAIGHT_RADIUS_GROWTH : RADIUS_GROWTH;
    radius = Math.max(radius, length * growth);
    rejections = 0;
    precision.stepTaken(VectorMath.norm(g) / residualBefore);
    return outcome == TrialOutcome.ACCEPTED
        ? sample
        : new Sample(z, z, g, objective, gradientError, 0, SampleSource.INTERPOLATED);
  }

  private void startAt(Sample sample) {
    if (VectorMath.zero(z) && inverseHessian.size() == 0) {
      // The first step has length 1.
      inverseHessian.gamma *= 1 / (inverseHessian.gamma * sample.residual());
    }
    radius = objectiveError > 0 ? Math.max(radius, RESTART_RADIUS * VectorMath.norm(z)) : radius;
    started = true;
    accept(sample);
  }

  /**
   * The sample, as though the move had not been rounded. The next move then starts from the target
   * and so undoes this rounding, which would otherwise stay in z.
   */
  private Sample atTarget(Sample sample) {
    double[] point = sample.target();
    VectorMath.difference(s, point, sample.point());
    double value = sample.objective() + VectorMath.dot(sample.field(), s);
    return new Sample(
        point, point, sample.field(), value, sample.error(), sample.errorBound(), sample.source());
  }

  private LineModel lineTo(Sample trial, double length) {
    double rise = trial.objective() - objective;
    double rounding = OBJECTIVE_ROUNDING * precision.factor * Math.abs(objective);
    double noise = SIGNIFICANCE * (gradientError + trial.error()) * length;
    return new LineModel(
        VectorMath.dot(g, s), VectorMath.dot(y, s), noise, rise, Math.abs(rise) <= rounding);
  }

  /** Moves z along s, unless the trial is rejected. Newton's steps need no interpolation. */
  private TrialOutcome lineSearch(Sample trial, LineModel line) {
    if (line.parabolic() && !inverseHessian.preconditioner.full() && interpolate(trial, line)) {
      return TrialOutcome.INTERPOLATED;
    }
    if (!line.descends() && !(objectiveError > 0 && line.rise() < objectiveError)) {
      return TrialOutcome.REJECTED;
    }
    if (!line.hasCurvature() && objectiveError == 0) {
      inverseHessian.gamma *= SCALE_GROWTH;
      if (++shortSteps % MOST_SHORT_STEPS == 0) {
        inverseHessian.clear();
      }
    }
    accept(trial);
    return TrialOutcome.ACCEPTED;
  }

  /**
   * Moves to the minimum on the line through a trial, which is s away and changed g by y. It
   * returns false if all that would be left of g is error, as always happens in one dimension.
   */
  private boolean interpolate(Sample trial, LineModel line) {
    double multiple = line.minimiser();
    double error = StrictMath.hypot((1 - multiple) * gradientError, multiple * trial.error());
    VectorMath.copy(scratch, g);
    VectorMath.add(scratch, multiple, y);
    double residual = VectorMath.norm(scratch);
    double noise = SIGNIFICANCE * error * Math.sqrt(z.length);
    if (residual <= noise + GRADIENT_CANCELLATION * VectorMath.norm(g)) {
      return false;
    }
    double gain = -line.riseAt(multiple);
    VectorMath.add(z, multiple, s);
    VectorMath.copy(g, scratch);
    objective -= gain;
    objectiveError = GAIN_ERROR * Math.abs(gain);
    gradientError = error;
    schedule.observe(residual, objective);
    return true;
  }

  private void accept(Sample sample) {
    VectorMath.copy(z, sample.point());
    VectorMath.copy(g, sample.field());
    objective = sample.objective();
    gradientError = sample.error();
    objectiveError = 0;
    schedule.observe(VectorMath.norm(g), objective);
  }

  @Override
  public void overflowed(double[] point) {
    VectorMath.difference(s, point, z);
    reject(Math.min(radius, VectorMath.norm(s)) / OVERFLOW_SHRINK);
  }

  private void reject(double newRadius) {
    radius = newRadius;
    rejections++;
    if (rejections > 1) {
      precision.raise();
    }
    if (rejections % REJECTIONS_TO_RESTART == 0 && (gradientError > 0 || objectiveError > 0)) {
      restart();
    }
    if (rejections % REJECTIONS_TO_CLEAR == 0) {
      inverseHessian.clear();
    }
  }

  @Override
  public Probe confirmation() {
    VectorMath.copy(target, z);
    double moveError = CONFIRMATION_ERROR * monitor.target() / (smoothness * Math.sqrt(z.length));
    return new Probe(
        target, moveError, Double.POSITIVE_INFINITY, precision.confirmingBound(objective));
  }

  @Override
  public void restart() {
    started = false;
  }

  @Override
  public void sitesChanged() {
    schedule.reset();
    radius = Math.max(radius, VectorMath.norm(z));
  }

  /** With a Hessian, Hg is the error in z. Without one, gᵀHg estimates the gain that is left. */
  @Override
  public boolean accurate(Sample sample) {
    VectorMath.copy(y, sample.field());
    inverseHessian.apply(y);
    return inverseHessian.preconditioner.full()
        ? VectorMath.norm(y)
            <= COEFFICIENT_ERROR * monitor.tolerance() * VectorMath.norm(sample.point())
        : VectorMath.dot(y, sample.field()) <= refinement.negligibleGain(sample.objective());
  }

  /** An error of deviation σ in g changes Hg by at most about σ times the trace of H. */
  @Override
  public double tolerableError(Sample sample) {
    Preconditioner metric = inverseHessian.preconditioner;
    double allowed = monitor.tolerance() * VectorMath.norm(sample.point());
    double trace = inverseHessian.gamma * metric.inverseTrace();
    return metric.full() ? allowed / trace : Double.POSITIVE_INFINITY;
  }

  @Override
  public int firstBits() {
    return precision.firstBits();
  }

  /** A row's loss f is never negative, so its gradient is at most √(2Lf). */
  @Override
  public double cancellingTerms() {
    return hasRows ? Math.sqrt(smoothness * Math.abs(objective)) : 0;
  }

  @Override
  public @Nullable Round hessianRound(Aggregator sites, Supplier<@Nullable Round> next) {
    HessianSchedule.HessianRequest request =
        schedule.request(sites, smoothness, inverseHessian.typicalCurvature());
    if (request == null) {
      return null;
    }
    return sites.sum(
        Query.hessian(request.bits(), request.damping(), request.dependsOnPrice()),
        total -> {
          Preconditioner answer = Preconditioner.of(total);
          schedule.answered(request, answer, total.tooDear());
          if (answer != null && inverseHessian.offer(answer)) {
            precision.preconditionerChanged(request);
            radius = Double.POSITIVE_INFINITY;
          }
          return next.get();
        });
  }

  @Override
  public int patienceRounds() {
    return PATIENCE_ROUNDS;
  }

  @Override
  public void persist(Fields fields) {
    z = fields.vector("z", z);
    g = fields.vector("g", g);
    objective = fields.number("objective", objective);
    gradientError = fields.number("gradient_error", gradientError);
    radius = fields.number("radius", radius);
    smoothness = fields.number("smoothness", smoothness);
    rejections = fields.count("rejections", rejections);
    started = fields.flag("started", started);
    objectiveError = fields.number("objective_error", objectiveError);
    fields.group("precision", precision);
    fields.group("inverse_hessian", inverseHessian);
    fields.group("hessian_schedule", schedule);
  }
}
