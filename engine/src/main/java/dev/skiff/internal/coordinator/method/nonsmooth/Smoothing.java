package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Lbfgs;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Solves the hinge at any dimension, by L-BFGS on a loss whose kink is smoothed over a shrinking
 * width.
 *
 * <p>The smoothed loss has slopes α in [0, 1], which are dual variables of the hinge: for any z′,
 * f(z′) ≥ support + ⟨g, z′ − z⟩ + (l2/2)‖w′ − w‖². That bounds the optimum from below. The gap has
 * one part that only a narrower width can close and one that L-BFGS closes, and the width shrinks
 * whenever the first is the larger.
 */
final class Smoothing implements Method {
  // Narrowing faster would leave L-BFGS far from the new minimum, and slower would add stages.
  private static final double NARROWING = 0.25;
  // The usual constants of the Wolfe conditions for a quasi-Newton method.
  private static final double ARMIJO = 1e-4;
  private static final double WOLFE = 0.9;
  // A step grows by this until it is bracketed, and then stays within these shares of the bracket.
  private static final double EXPANSION = 4;
  private static final double LEAST_SHARE = 0.1;
  private static final double MOST_SHARE = 0.5;
  // A line search that needs more trials is lost in rounding error.
  private static final int MOST_TRIALS = 50;
  // A narrow width is ill-conditioned, so long runs without progress are normal.
  private static final int PATIENCE_ROUNDS = 2000;
  // L-BFGS keeps as many pairs as fit the memory, within these bounds.
  private static final int MOST_PAIRS = 200;
  private static final int FEWEST_PAIRS = 3;
  private static final int MOST_BYTES = 32 << 20;

  /** The pooled answer at a point. */
  private record Evaluation(
      double[] point, double[] gradient, double smoothed, double support, double exact) {}

  private final MethodContext problem;
  private final Monitor monitor;
  private final EllipsoidFlags flags;
  private final Lbfgs inverseHessian;
  private double[] z;
  private double width = 1;
  private long fingerprint;
  private double first = Double.NaN;
  private double best = Double.POSITIVE_INFINITY;
  private double gap = Double.POSITIVE_INFINITY;
  private long rounds;

  /** The last objective that was a gain of more than the target, and its round. */
  private double progressObjective = Double.POSITIVE_INFINITY;

  private long progressRound;

  Smoothing(MethodContext problem, EllipsoidFlags flags) {
    this.problem = problem;
    this.flags = flags;
    monitor = problem.monitor();
    z = new double[problem.dimension()];
    int fitting = MOST_BYTES / (2 * Double.BYTES * z.length);
    inverseHessian = new Lbfgs(Math.max(FEWEST_PAIRS, Math.min(MOST_PAIRS, fitting)));
  }

  @Override
  public Round start(Aggregator sites) {
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      best = Double.POSITIVE_INFINITY;
      progressObjective = Double.POSITIVE_INFINITY;
      width = 1;
      inverseHessian.clear();
    }
    return evaluate(sites, z, sample -> descend(sites, sample));
  }

  private Round evaluate(
      Aggregator sites, double[] point, Function<Evaluation, @Nullable Round> then) {
    return sites.sum(
        Query.smoothed(point, width),
        monitor.unlessOverflowed(
            "scale the data down, or use --standardize true",
            total -> {
              Evaluation sample =
                  new Evaluation(
                      point,
                      total.operator().clone(),
                      total.number(Quantity.SMOOTHED_LOSS),
                      total.number(Quantity.SUPPORT),
                      total.objective());
              report(sample);
              return monitor.verdict() == null ? then.apply(sample) : null;
            }));
  }

  private void report(Evaluation sample) {
    rounds++;
    double residual = VectorMath.norm(sample.gradient);
    if (Double.isNaN(first)) {
      // At zero, and at the first width, the smoothed gradient is the hinge's own.
      first = sample.exact;
      monitor.exact(sample.point, residual, sample.exact);
    }
    if (sample.exact < best) {
      best = sample.exact;
      monitor.choose(sample.point, residual, best);
      monitor.estimate(residual, best);
    }
    double target = flags.targetGap(monitor.tolerance(), first, best);
    if (best < progressObjective - target) {
      progressObjective = best;
      progressRound = rounds;
    }
    gap = Math.max(0, best - Math.max(0, sample.support - gradientGap(sample)));
    if (gap <= target) {
      monitor.stop(RunStatus.FINISHED, "the duality gap is " + Text.number(gap, 2));
    } else if (rounds - progressRound > Math.max(PATIENCE_ROUNDS, progressRound)) {
      stall();
    }
  }

  private void stall() {
    monitor.stop(
        RunStatus.MAX_ROUNDS,
        "the objective has stopped falling, but the duality gap is still " + Text.number(gap, 2));
  }

  /**
   * The part of the gap that L-BFGS closes: how far the lower bound can fall away from this point.
   * The optimum of an unpenalised coefficient c is assumed to lie within 1 + |c| of it.
   */
  private double gradientGap(Evaluation sample) {
    int intercept = z.length - 1;
    double[] g = sample.gradient;
    double l2 = problem.plan().l2();
    if (l2 == 0) {
      return VectorMath.norm(g) * (1 + VectorMath.norm(sample.point));
    }
    return VectorMath.dot(g, 0, g, 0, intercept) / (2 * l2)
        + Math.abs(g[intercept]) * (1 + Math.abs(sample.point[intercept]));
  }

  private @Nullable Round descend(Aggregator sites, Evaluation from) {
    z = from.point;
    if (gradientGap(from) <= from.exact - from.support) {
      width *= NARROWING;
      return start(sites);
    }
    return new WolfeSearch(sites, from).probe(1);
  }

  /** A search for a step that meets the weak Wolfe conditions. */
  private final class WolfeSearch {
    private final Aggregator sites;
    private final Evaluation from;
    private final double[] direction;
    private final double slope;
    private double low;
    private double lowSlope;
    private double high = Double.POSITIVE_INFINITY;
    private double highSlope;
    private int trials;

    WolfeSearch(Aggregator sites, Evaluation from) {
      this.sites = sites;
      this.from = from;
      direction = new double[z.length];
      VectorMath.set(direction, -1, from.gradient);
      inverseHessian.apply(direction, 1 / VectorMath.norm(from.gradient));
      slope = VectorMath.dot(direction, from.gradient);
      lowSlope = slope;
    }

    @Nullable Round probe(double step) {
      double[] point = from.point.clone();
      VectorMath.add(point, step, direction);
      if (slope < 0 && VectorMath.finite(point) && ++trials <= MOST_TRIALS) {
        return evaluate(sites, point, sample -> observe(step, sample));
      }
      if (inverseHessian.isEmpty()) {
        stall();
        return null;
      }
      inverseHessian.clear();
      return descend(sites, from);
    }

    private @Nullable Round observe(double step, Evaluation sample) {
      double endSlope = VectorMath.dot(direction, sample.gradient);
      // On a convex line, a slope that is still downhill proves a fall that rounding may hide.
      boolean decreased = endSlope <= 0 || sample.smoothed <= from.smoothed + ARMIJO * step * slope;
      if (decreased && endSlope >= WOLFE * slope) {
        double[] move = new double[z.length];
        double[] change = new double[z.length];
        VectorMath.difference(move, sample.point, from.point);
        VectorMath.difference(change, sample.gradient, from.gradient);
        if (VectorMath.dot(move, change) > 0) {
          inverseHessian.add(move, change);
        }
        return descend(sites, sample);
      }
      if (decreased) {
        low = step;
        lowSlope = endSlope;
      } else {
        high = step;
        highSlope = endSlope;
      }
      if (Double.isInfinite(high)) {
        return probe(EXPANSION * step);
      }
      double secant = lowSlope / (lowSlope - highSlope);
      return probe(low + (high - low) * Math.max(LEAST_SHARE, Math.min(MOST_SHARE, secant)));
    }
  }

  @Override
  public void persist(Fields fields) {
    // The L-BFGS pairs are left out, because a resumed run learns them again.
    z = fields.vector("z", z);
    width = fields.number("width", width);
    fingerprint = fields.integer("sites", fingerprint);
    first = fields.number("first_objective", first);
    best = fields.number("best_objective", best);
    rounds = fields.integer("rounds", rounds);
    progressObjective = fields.number("progress_objective", progressObjective);
    progressRound = fields.integer("progress_round", progressRound);
  }
}
