package dev.skiff.internal.coordinator.method.newton;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.MarginalInformation;
import dev.skiff.internal.statistic.Sums;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Fits a model with a random intercept for each site, by maximum likelihood. The ordinary fit comes
 * first, and gives the start and the {@link Coordinates}. Newton's method then goes on with the
 * {@link MarginalInformation}.
 *
 * <p>That loss is convex in the coefficients, but not in the deviation. Where it curves downwards
 * the step uses the size of the curvature, so that it still leads down. The loss is even in the
 * deviation, so 0 is an optimum like any other.
 */
final class RandomIntercept implements Method {
  /**
   * The first deviation, as a share of the residuals' or on the scale of log odds and log rates.
   */
  private static final double FIRST_DEVIATION = 0.5;

  /**
   * The run ends when its step is at most 1e-7 standard errors, or is under 1e-4 of them and no
   * longer shrinks.
   */
  private static final double NEGLIGIBLE_GAIN = 1e-14;

  private static final double ROUNDING_GAIN = 1e-8;
  private static final double LEAST_PROGRESS = 4;

  /**
   * A loss that rises by less than this, or by less than that share, has risen by the error of its
   * sums alone.
   */
  private static final double QUADRATURE_ERROR = 1e-6;

  private static final double LOSS_ROUNDING = 1e-12;

  /**
   * A step may at most triple the deviation, or change the logarithm of the precision by this much.
   */
  private static final double REACH = 2;

  /** A deviation below this share of the scores' unit is what the search leaves of 0. */
  private static final double NO_DEVIATION = 1e-6;

  /** Convergence takes under 30 rounds, halved steps included. */
  private static final int MOST_ROUNDS = 200;

  private final TrainingPlan plan;
  private final Monitor monitor;
  private Monitor ordinaryMonitor;
  private Newton ordinary;
  private long fingerprint;

  /**
   * The point z, the deviation and the logarithm of the precision, and the step from them that is
   * being tried.
   */
  private double[] position;

  private double[] step;
  private double loss;
  private double gain;
  private int rounds;

  RandomIntercept(TrainingPlan plan, Monitor monitor) {
    this.plan = plan;
    this.monitor = monitor;
    ordinaryMonitor = new Monitor(plan.dimension(), monitor.tolerance());
    ordinary = new Newton(plan, ordinaryMonitor, false, 0);
    position = new double[plan.dimension() + 2];
    step = position.clone();
  }

  @Override
  public Round start(Aggregator sites) {
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      ordinaryMonitor = new Monitor(plan.dimension(), monitor.tolerance());
      ordinary = new Newton(plan, ordinaryMonitor, false, 0);
    }
    if (ordinaryMonitor.estimates() == null) {
      return ordinary.start(sites, () -> begin() ? start(sites) : null);
    }
    double[] trial = position.clone();
    VectorMath.add(trial, 1, step);
    int size = plan.dimension();
    return sites.sum(
        new MarginalInformation(
            Arrays.copyOf(trial, size),
            ordinary.coordinates().toSend(),
            trial[size],
            trial[size + 1]),
        total -> {
          if (total.overflowed() || !observe(trial, total.statistic(), sites.totalRows())) {
            VectorMath.set(step, 0.5, step);
          }
          if (++rounds > MOST_ROUNDS) {
            monitor.stop(
                RunStatus.DIVERGED,
                "the likelihood of the random intercept has no maximum that can be found; check whether the sites alone explain the label");
          }
          return monitor.verdict() == null ? start(sites) : null;
        });
  }

  /** Takes the end of the ordinary fit, and says whether there is a start to go on from. */
  private boolean begin() {
    Estimates estimates = ordinaryMonitor.estimates();
    if (estimates == null) {
      monitor.endAs(ordinaryMonitor);
      return false;
    }
    double unit =
        plan.quadratic() ? requireNonNull(estimates.figures().get("residual_std_error")) : 1;
    if (!(unit > 0)) {
      monitor.refuse(
          "the terms fit the label exactly, which leaves nothing for a random intercept; take it out of --formula");
      return false;
    }
    position = Arrays.copyOf(ordinaryMonitor.best().point(), position.length);
    position[plan.dimension()] = FIRST_DEVIATION * unit;
    position[plan.dimension() + 1] = -2 * StrictMath.log(unit);
    Arrays.fill(step, 0);
    loss = Double.POSITIVE_INFINITY;
    gain = Double.POSITIVE_INFINITY;
    rounds = 0;
    return true;
  }

  @Override
  public boolean keepsPointAtSites() {
    return false;
  }

  /** The deviation of a linear model's residuals, and otherwise 1. */
  private double unit() {
    return StrictMath.exp(-position[plan.dimension() + 1] / 2);
  }

  /** Moves to the trial and chooses the next step, unless the loss has risen there. */
  private boolean observe(double[] trial, Sums total, long rows) {
    int size = plan.dimension();
    double[] gradient = total.field("gradient");
    // A normal density has the root of its precision as a factor.
    double halfRows = plan.quadratic() ? (double) rows / 2 : 0;
    double found = total.number("loss") - halfRows * trial[size + 1];
    if (found > loss + QUADRATURE_ERROR + LOSS_ROUNDING * Math.abs(total.number("loss"))) {
      return false;
    }
    position = trial;
    loss = found;
    gradient[size + 1] = plan.quadratic() ? gradient[size + 1] - halfRows : 0;
    double[] hessian = total.field("hessian");
    boolean[] convex = {true};
    Cholesky curvature =
        Cholesky.of(
            hessian,
            gradient.length,
            (j, remainder) -> {
              boolean free =
                  j < size ? ordinary.coordinates().isFree(j) : j == size || plan.quadratic();
              convex[0] &= !free || remainder > 0;
              return free
                  ? Math.max(Math.abs(remainder), Math.ulp(Triangles.diagonal(hessian, j)))
                  : 0;
            });
    double lastGain = gain;
    chooseStep(gradient, curvature);
    double[] z = Arrays.copyOf(position, size);
    // The gradient's entries have different units, so the residual is its norm in standard errors.
    monitor.advance(z, Math.sqrt(gain), loss / (double) rows);
    if (convex[0]
        && (gain < NEGLIGIBLE_GAIN || (gain < ROUNDING_GAIN && LEAST_PROGRESS * gain > lastGain))) {
      // As in lme4, a linear model's errors take the two variances as known.
      Cholesky information =
          plan.quadratic() ? Cholesky.ofFactor(curvature.rows().subList(0, size)) : curvature;
      monitor.setEstimates(
          estimates(
              z,
              information,
              total.number("constant") + 2 * halfRows * Math.log(2 * Math.PI),
              rows));
      monitor.stop(RunStatus.CONVERGED, "");
    }
    return true;
  }

  private void chooseStep(double[] gradient, Cholesky curvature) {
    int size = plan.dimension();
    VectorMath.set(step, -1, gradient);
    curvature.forward(step, 0);
    gain = VectorMath.dot(step, step);
    curvature.backward(step, 0);
    System.arraycopy(ordinary.coordinates().toPoint(Arrays.copyOf(step, size)), 0, step, 0, size);
    double length =
        Math.max(
            Math.abs(step[size]) / Math.max(Math.abs(position[size]), unit()),
            Math.abs(step[size + 1]));
    VectorMath.set(step, Math.min(1, REACH / length), step);
  }

  /** The constant is what twice the loss lacks of −2 log likelihood. */
  private Estimates estimates(double[] z, Cholesky information, double constant, long rows) {
    double deviation = Math.abs(position[z.length]);
    if (deviation < NO_DEVIATION * unit()) {
      deviation = 0;
      monitor.note(
          "the sites differ no more than chance would make them, so their deviation is estimated as 0");
    }
    double deviance = 2 * loss + constant;
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put("site_sd", deviation);
    if (plan.quadratic()) {
      figures.put("residual_std_error", unit());
    }
    figures.put("log_likelihood", -deviance / 2);
    figures.put(
        "aic", deviance + 2 * (ordinary.coordinates().parameters() + (plan.quadratic() ? 2 : 1)));
    Estimation.FittedTerms fitted =
        new Estimation(plan, ordinary.coordinates(), information).terms(z, 1, new double[0]);
    return new Estimates(
        fitted.terms(), fitted.covariance(), rows, Double.POSITIVE_INFINITY, figures, false);
  }

  @Override
  public void persist(Fields fields) {
    fingerprint = fields.integer("sites", fingerprint);
    fields.group("ordinary_monitor", ordinaryMonitor);
    fields.group("ordinary", ordinary);
    position = fields.vector("position", position);
    step = fields.vector("step", step);
    loss = fields.number("loss", loss);
    gain = fields.number("gain", gain);
    rounds = fields.count("rounds", rounds);
  }
}
