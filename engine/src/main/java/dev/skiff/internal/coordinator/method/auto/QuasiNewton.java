package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.Fields;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * L-BFGS on a noisy gradient and an exact objective: try z − Hg, within a radius.
 *
 * <p>Where the objective is a parabola along the step, z goes to its minimum and g is interpolated,
 * which is an exact line search for no further round. Elsewhere a trial is accepted on Armijo's
 * condition, or on the approximate Wolfe condition where the objective is flat to rounding. Every
 * trial, accepted or not, teaches H. A rejection shrinks the radius, and a run of rejections raises
 * the precision and measures g again exactly.
 */
final class QuasiNewton implements Search {
  private final Monitor monitor;
  private final boolean hasRows;
  private final InverseHessian secants;
  private final HessianSchedule policy;
  private final PrecisionControl precision;
  private final double[] target;
  private final double[] s;
  private final double[] y;
  private final double[] scratch;
  private double[] z;
  private double[] g;
  private double objective;
  private double error;
  private double radius = 1;

  /** The greatest ‖y‖/‖s‖ so far. */
  private double smoothness;

  private int rejections;
  private boolean based;

  /** How much too low the objective may be, where it was interpolated; else 0. */
  private double slack;

  QuasiNewton(MethodContext problem, boolean choosesUplink) {
    monitor = problem.monitor();
    hasRows = problem.plan().hasRows();
    secants = new InverseHessian(problem.dimension());
    policy = new HessianSchedule(problem.plan());
    precision = new PrecisionControl(problem, choosesUplink);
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
  public @Nullable Sample observe(Sample sample) {
    if (!based) {
      if (Vectors.zero(z) && secants.size() == 0) {
        secants.rescale(1 / (secants.scale() * Vectors.norm(sample.field())));
      }
      // Trials that failed against an interpolated objective say little about the radius.
      radius = slack > 0 ? Math.max(radius, 1e-3 * Vectors.norm(z)) : radius;
      based = true;
      accept(sample);
      return sample;
    }
    Sample trial = precision.guardsDrift() ? atAim(sample) : sample;
    Vectors.difference(s, trial.point(), z);
    Vectors.difference(y, trial.field(), g);
    double length = Vectors.norm(s);
    smoothness = length > 0 ? Math.max(smoothness, Vectors.norm(y) / length) : smoothness;
    double rise = trial.objective() - objective;
    boolean flat = Math.abs(rise) <= 1e-12 * precision.sharpness() * Math.abs(objective);
    LineModel line = new LineModel(Vectors.dot(g, s), Vectors.dot(y, s), rise, flat);
    // A pair is kept if its curvature stands out from the noise and was measured near z.
    boolean telling = line.curvature() > 2 * (error + trial.error()) * length;
    boolean wild = line.wild() && secants.size() > 0;
    boolean good = line.descends() || (slack > 0 && rise < slack);
    double before = Vectors.norm(g);
    if (good && !telling && slack == 0) {
      secants.rescale(4);
    }
    boolean parabolic =
        telling && line.parabolic() && !secants.preconditioner().full() && interpolate(trial, line);
    if (good && !parabolic) {
      accept(trial);
    }
    if (telling && !wild) {
      precision.learned(line.curvature() / length / length, secants.add(s, y));
    }
    if (!parabolic && !good) {
      reject(length > 0 ? length * line.retreat() : radius);
      return null;
    }
    radius = Math.max(radius, length * (line.nearlyStraight() ? 100 : 10));
    rejections = 0;
    precision.advanced(Vectors.norm(g) / before);
    return parabolic ? base() : sample;
  }

  /** What is known of z. */
  private Sample base() {
    return new Sample(z, z, g, objective, error);
  }

  /**
   * The sample, as though the move had not been rounded. The next move then starts from the aim and
   * so takes this rounding back, where otherwise it would stay in z.
   */
  private Sample atAim(Sample sample) {
    Vectors.difference(s, sample.aim(), sample.point());
    double value = sample.objective() + Vectors.dot(sample.field(), s);
    return new Sample(sample.aim(), sample.aim(), sample.field(), value, sample.error());
  }

  /**
   * Goes to the lowest point on the line through a trial, which is s away and changed g by y. It
   * declines where all that would be left of g is error, as always happens in one dimension.
   */
  private boolean interpolate(Sample trial, LineModel line) {
    double multiple = line.lowest();
    double inherited = StrictMath.hypot((1 - multiple) * error, multiple * trial.error());
    Vectors.copy(scratch, g);
    Vectors.add(scratch, multiple, y);
    double left = Vectors.norm(scratch);
    if (left <= 2 * inherited * Math.sqrt(z.length) + 1e-6 * Vectors.norm(g)) {
      return false;
    }
    double gain = -line.riseAt(multiple);
    Vectors.add(z, multiple, s);
    Vectors.copy(g, scratch);
    objective -= gain;
    slack = Math.abs(gain) / 4;
    error = inherited;
    policy.observe(left);
    return true;
  }

  private void accept(Sample sample) {
    Vectors.copy(z, sample.point());
    Vectors.copy(g, sample.field());
    objective = sample.objective();
    error = sample.error();
    slack = 0;
    policy.observe(Vectors.norm(g));
  }

  @Override
  public void overflowed(double[] point) {
    Vectors.difference(s, point, z);
    reject(Math.min(radius, Vectors.norm(s)) / 16);
  }

  private void reject(double shorter) {
    radius = shorter;
    rejections++;
    if (rejections > 1) {
      precision.sharpen();
    }
    if (rejections % 3 == 0 && (error > 0 || slack > 0)) {
      based = false;
    }
    if (rejections % 6 == 0) {
      secants.clear();
    }
  }

  @Override
  public Probe propose() {
    if (!based) {
      Vectors.copy(target, z);
      return Probe.exactly(target);
    }
    Vectors.set(s, -1, g);
    secants.apply(s);
    double cut = Math.min(1, radius / Vectors.norm(s));
    Vectors.copy(target, z);
    Vectors.add(target, cut, s);
    return precision.probe(target, base(), s, cut, secants);
  }

  @Override
  public Probe revisit() {
    Vectors.copy(target, z);
    return new Probe(target, 0.05 * monitor.target() / (smoothness * Math.sqrt(z.length)), 0);
  }

  @Override
  public void rebase(boolean problemChanged) {
    based = false;
    if (problemChanged) {
      policy.reset();
      radius = Math.max(radius, Vectors.norm(z));
    }
  }

  /**
   * With a Hessian, Newton's step shows the error in z itself, and a round removes most of it.
   * Without one, the step still shows how much the objective has left to gain. Neither knows of
   * every flat direction, so the penalty's own bound must hold too.
   */
  @Override
  public boolean settled(Sample sample) {
    if (!hasRows) {
      return true;
    }
    if (doubtful(sample)) {
      return false;
    }
    Vectors.copy(y, sample.field());
    secants.apply(y);
    return secants.preconditioner().full()
        ? Vectors.norm(y) <= 10 * monitor.tolerance() * Vectors.norm(sample.point())
        : Vectors.dot(y, sample.field()) <= precision.negligibleGain(sample.objective());
  }

  @Override
  public boolean doubtful(Sample sample) {
    return Vectors.norm(sample.field()) > precision.certifying(sample.objective());
  }

  /** A row's loss f is never negative, so its gradient is at most √(2Lf). */
  @Override
  public double terms() {
    return hasRows ? Math.sqrt(smoothness * Math.abs(objective)) : 0;
  }

  @Override
  public @Nullable Round inquiry(Aggregator sites, Supplier<@Nullable Round> next) {
    HessianSchedule.HessianRequest question = policy.question(sites, monitor);
    if (question == null) {
      return null;
    }
    return sites.sum(
        Query.hessian(question.bits(), question.damping()),
        total -> {
          Optional<Preconditioner> answer = Preconditioner.of(total);
          Preconditioner before = secants.preconditioner();
          answer.ifPresent(secants::offer);
          boolean full = answer.filter(Preconditioner::full).isPresent();
          if (full && question.damping() == 0) {
            precision.expect(Math.scalb(1.0, -question.bits()));
          }
          policy.answered(question, answer.isPresent(), full);
          if (!secants.preconditioner().equals(before)) {
            precision.preconditioned();
            radius = Double.POSITIVE_INFINITY;
          }
          return next.get();
        });
  }

  @Override
  public int patienceRounds() {
    return 200;
  }

  @Override
  public void persist(Fields fields) {
    z = fields.vector("z", z);
    g = fields.vector("g", g);
    objective = fields.number("objective", objective);
    error = fields.number("error", error);
    radius = fields.number("radius", radius);
    smoothness = fields.number("smoothness", smoothness);
    rejections = fields.count("rejections", rejections);
    based = fields.flag("based", based);
    slack = fields.number("slack", slack);
    fields.group("precision", precision);
    fields.group("inverse_hessian", secants);
    fields.group("hessian_schedule", policy);
  }
}
