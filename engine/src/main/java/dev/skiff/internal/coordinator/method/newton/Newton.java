package dev.skiff.internal.coordinator.method.newton;

import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.InformationMatrix.Derivatives;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Newton's method with exact Hessians: z ← z − H⁻¹g, with the step halved until the loss falls.
 *
 * <p>It serves fits with no penalty, which a small residual does not pin down. So it ignores the
 * tolerance until the step is negligible beside the standard errors. If the curvature along the
 * step vanishes instead, the loss falls for ever in that direction, and no finite estimate exists.
 */
public final class Newton implements Method {
  /**
   * Without --inference, a larger Hessian in each of many rounds costs more than its accuracy is
   * worth.
   */
  private static final int MOST_COEFFICIENTS_UNASKED = 100;

  /** The run ends when its step is at most this many standard errors. */
  private static final double NEGLIGIBLE_STEP = 1e-9;

  /**
   * A gain below this share of the first loss, which a step no longer quarters, is rounding error.
   */
  private static final double ROUNDING_GAIN = 1e-18;

  private static final double LEAST_PROGRESS = 4;

  /** A loss that rises by less than this share has not risen. */
  private static final double LOSS_ROUNDING = 1e-11;

  /** At this share of its first curvature, a direction's standard error has grown 10,000-fold. */
  private static final double VANISHED_CURVATURE = 1e-8;

  /**
   * The curvature also vanishes as one row is fitted that is x deviations out, but the gain stays
   * near 1/x.
   */
  private static final double VANISHED_GAIN = 1e-13;

  /**
   * Under separation each step divides the gain by e, and near an optimum by far more than this.
   */
  private static final double SEPARATED_PROGRESS = 10;

  /** After so many halvings, a step is a billionth of what it was. */
  private static final int MOST_HALVINGS = 30;

  /** Convergence takes under 20 steps, or about 40 with an outlier or a separation. */
  private static final int MOST_STEPS = 200;

  /** A term is blamed for a separation if it has this share of the largest part of the step. */
  private static final double BLAMED_SHARE = 0.5;

  private final TrainingPlan plan;
  private final Monitor monitor;
  private final boolean robust;
  private final double timeStep;
  private Likelihood likelihood;
  private Coordinates coordinates;
  private long fingerprint;
  private double[] z;

  /**
   * The step from z that is being tried. It is 0 before the first, and once the run has converged.
   */
  private double[] step;

  private double loss;
  private double gain;
  private int steps;
  private int halvings;
  private boolean converged;

  /** The loss at z = 0, and its gradient in z there. */
  private double firstLoss;

  private double[] firstGradient;

  /** The step of time serves only a model of events over all sites. */
  Newton(TrainingPlan plan, Monitor monitor, boolean robust, double timeStep) {
    this.plan = plan;
    this.monitor = monitor;
    this.robust = robust;
    this.timeStep = timeStep;
    likelihood = Likelihood.of(plan, timeStep);
    coordinates = new Coordinates(plan);
    z = coordinates.start();
    step = new double[z.length];
    firstGradient = new double[z.length];
  }

  /** The method for a problem that it {@link #suits}. */
  public static Method of(MethodContext problem, DataFlags flags) {
    if (problem.plan().siteRole() == SiteRole.RANDOM_INTERCEPT) {
      return new RandomIntercept(problem.plan(), problem.monitor());
    }
    // R's coxph takes weights that are not whole for sampling weights, which need robust errors.
    boolean robust =
        flags.get(JobFlags.ROBUST)
            || (flags.get(JobFlags.INFERENCE) && problem.fractionalWeights());
    return new Newton(
        problem.plan(),
        problem.monitor(),
        robust,
        requireNonNullElse(flags.find(JobFlags.TIME_STEP), 0.0));
  }

  Coordinates coordinates() {
    return coordinates;
  }

  /** Whether {@code auto} means this method. */
  public static boolean suits(MethodContext problem) {
    TrainingPlan plan = problem.plan();
    return plan.model() instanceof LikelihoodModel
        && plan.l2() == 0
        && problem.revision() >= 1
        && (plan.schema().design().inference()
            || plan.dimension()
                <= (plan.quadratic()
                    ? InformationMatrix.MOST_COEFFICIENTS
                    : MOST_COEFFICIENTS_UNASKED));
  }

  @Override
  public Round start(Aggregator sites) {
    return start(sites, () -> null);
  }

  /** The rounds of the fit, which the supplier's follow once it has a verdict. */
  Round start(Aggregator sites, Supplier<@Nullable Round> afterwards) {
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      coordinates = new Coordinates(plan);
      likelihood = Likelihood.of(plan, timeStep);
      z = coordinates.start();
      Arrays.fill(step, 0);
      steps = 0;
      halvings = 0;
      converged = false;
    }
    double[] trial = z.clone();
    VectorMath.add(trial, 1, step);
    Supplier<@Nullable Round> next =
        () -> monitor.verdict() == null ? start(sites, afterwards) : afterwards.get();
    return likelihood.ask(
        sites,
        new InformationMatrix(trial, coordinates.toSend(), converged),
        0,
        new Likelihood.Receiver(
            at -> {
              observe(trial, at, sites.totalRows());
              return next.get();
            },
            culprit -> {
              shorten(
                  "the values of "
                      + culprit
                      + " are not finite, or its policy withholds them, along the next step; check the data"
                      + orPenalty());
              return next.get();
            }));
  }

  @Override
  public boolean keepsPointAtSites() {
    return false;
  }

  private void shorten(String whyStuck) {
    VectorMath.set(step, 0.5, step);
    if (steps == 0 || ++halvings > MOST_HALVINGS) {
      monitor.stop(steps == 0 ? RunStatus.FAILED : RunStatus.DIVERGED, whyStuck);
    }
  }

  private void observe(double[] trial, Derivatives at, long rows) {
    if (steps == 0) {
      if (!coordinates.settled && !settle(at)) {
        return;
      }
      firstLoss = at.loss();
      firstGradient = coordinates.toGradient(at.gradient());
    } else if (!converged
        && !plan.quadratic()
        && at.loss() > loss + LOSS_ROUNDING * Math.abs(firstLoss)) {
      shorten("the loss does not fall along Newton's step; check the data for extreme values");
      return;
    }
    z = trial;
    loss = at.loss();
    halvings = 0;
    double residual = VectorMath.norm(coordinates.toGradient(at.gradient()));
    monitor.advance(z, residual, loss);
    Cholesky curvature =
        Cholesky.of(
            at.hessian(),
            z.length,
            (j, remainder) ->
                coordinates.isFree(j)
                    ? Math.max(remainder, Math.ulp(Triangles.diagonal(at.hessian(), j)))
                    : 0);
    boolean done = converged || !chooseStep(at, curvature, rows);
    if (converged || (!coordinates.refine(at.hessian()) && done)) {
      finish(at, curvature, residual, rows);
    }
  }

  private boolean settle(Derivatives atZero) {
    boolean settled = coordinates.settle(atZero.hessian());
    if (coordinates.illConditioned >= 0) {
      String term = Spelling.quote(plan.schema().featureNames().get(coordinates.illConditioned));
      if (plan.schema().design().inference()) {
        monitor.refuse(
            "the design is too ill-conditioned for estimates: "
                + term
                + " is within 1e-7 of a combination of the terms before it; leave one of them out with --ignore");
        return false;
      }
      monitor.note(
          term
              + " is within 1e-7 of a combination of the features before it, so its coefficient stays 0");
    }
    return settled;
  }

  /** Sets the next step, or ends a run that has no solution. It returns false if none is needed. */
  private boolean chooseStep(Derivatives at, Cholesky curvature, long rows) {
    double[] direction = new double[z.length];
    VectorMath.set(direction, -1, at.gradient());
    curvature.forward(direction, 0);
    double lastGain = steps == 0 ? Double.POSITIVE_INFINITY : gain;
    gain = VectorMath.dot(direction, direction);
    curvature.backward(direction, 0);
    step = coordinates.toPoint(direction);
    steps++;
    // Tiny weights make the errors huge, but the estimates must still be those of any other scale.
    double variance =
        plan.quadratic() ? 2 * loss : 1 / Math.max(1, plan.schema().design().meanWeight());
    if (fallsForEver(lastGain)) {
      monitor.stop(RunStatus.DIVERGED, separation());
    } else if (gain * (double) rows <= NEGLIGIBLE_STEP * NEGLIGIBLE_STEP * variance
        || (gain <= ROUNDING_GAIN * Math.abs(firstLoss) && LEAST_PROGRESS * gain >= lastGain)) {
      return false;
    } else if (steps > MOST_STEPS) {
      monitor.stop(
          RunStatus.MAX_ROUNDS,
          "Newton's steps have stopped shrinking; check the data for extreme values");
    }
    return true;
  }

  private boolean fallsForEver(double lastGain) {
    double share = gain / Math.abs(firstLoss);
    return !plan.quadratic()
        && share > ROUNDING_GAIN
        && share < VANISHED_GAIN
        && SEPARATED_PROGRESS * gain > lastGain
        && gain < VANISHED_CURVATURE * coordinates.firstCurvature(step);
  }

  private String separation() {
    List<String> names = plan.schema().featureNames();
    int width = names.size() + 1;
    double[] parts = new double[names.size()];
    Arrays.setAll(
        parts,
        j -> {
          IntStream places = IntStream.range(0, plan.outputs()).map(k -> k * width + j);
          return Math.sqrt(coordinates.squares(j + 1))
              * places.mapToDouble(i -> Math.abs(step[i])).sum();
        });
    double largest = Arrays.stream(parts).max().orElse(0);
    List<String> blamed =
        IntStream.range(0, parts.length)
            .filter(j -> parts[j] >= BLAMED_SHARE * largest)
            .mapToObj(names::get)
            .collect(Collectors.toCollection(ArrayList::new));
    // If all of a column's terms move, it is the reference level that they move away from.
    for (InputColumn input : plan.schema().inputs()) {
      List<String> terms =
          input.levels().stream().map(level -> input.name() + "=" + level).toList();
      if (input.reference() != null && terms.size() > 1 && blamed.containsAll(terms)) {
        blamed.removeAll(terms);
        blamed.add(input.name() + "=" + input.reference());
      }
    }
    return "no finite estimate exists: the rows are separated by %s, so the fit improves for ever as the coefficients grow; leave a column out with --ignore, merge rare levels with --recode%s"
        .formatted(Spelling.quote(blamed), orPenalty());
  }

  /** The end of a list of remedies. Some formulas can be fitted only with no penalty. */
  private String orPenalty() {
    if (plan.poolsRiskSets()
        || plan.siteRole() == SiteRole.OWN_INTERCEPT
        || plan.siteRole() == SiteRole.RANDOM_INTERCEPT
        || !plan.schema().keepsIntercept()
        || plan.schema().offsets().length > 0) {
      return "";
    }
    return ", or use --l2 above 0"
        + (plan.schema().design().inference()
            ? " and no --inference, --robust or --reference"
            : "");
  }

  /** Sandwich errors take one more round, at the same point. */
  private void finish(Derivatives at, Cholesky curvature, double residual, long rows) {
    Arrays.fill(step, 0);
    if (robust && !converged) {
      converged = true;
      return;
    }
    if (plan.schema().design().inference()) {
      Estimation estimation = new Estimation(plan, coordinates, curvature);
      double nullLoss = estimation.nullLoss(likelihood, firstLoss, firstGradient);
      monitor.setEstimates(estimation.at(z, at, rows, nullLoss, likelihood.ownParameters()));
    }
    monitor.choose(likelihood.model(z), residual, loss);
    monitor.exact(likelihood.model(z), residual, loss);
    monitor.stop(RunStatus.FINISHED, "the residual is down to rounding error");
  }

  @Override
  public void persist(Fields fields) {
    fingerprint = fields.integer("sites", fingerprint);
    fields.group("coordinates", coordinates);
    fields.group("likelihood", likelihood);
    z = fields.vector("z", z);
    step = fields.vector("step", step);
    firstLoss = fields.number("first_loss", firstLoss);
    firstGradient = fields.vector("first_gradient", firstGradient);
    loss = fields.number("loss", loss);
    gain = fields.number("gain", gain);
    steps = fields.count("steps", steps);
    halvings = fields.count("halvings", halvings);
    converged = fields.flag("converged", converged);
  }
}
