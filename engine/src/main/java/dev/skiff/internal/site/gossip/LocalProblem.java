package dev.skiff.internal.site.gossip;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Lbfgs;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.GossipMessages;
import org.jspecify.annotations.Nullable;

/**
 * Keeps y near the minimiser of w·fᵢ(y) + ½‖y − c‖²_M − ⟨z, y⟩ as c and z move. It runs L-BFGS from
 * the last y, on top of the site's own Hessian where it has one, and keeps its memory between
 * solves. It judges steps by gradients alone, since the values are flat to rounding near the end.
 */
final class LocalProblem {
  /** A solve cuts the error by this factor. The next solve takes up what is left. */
  private static final double ACCURACY = 0.03;

  // These bound the work of a round, for which the neighbours wait.
  private static final int MOST_STEPS = 30;
  private static final int MOST_TRIALS = 25;

  /** The proximal term keeps the problem well conditioned, so a short memory is enough. */
  private static final int MEMORY = 8;

  /** A step below this share of ‖y‖ is lost in rounding. */
  private static final double LEAST_STEP = 1e-16;

  /** A step may end uphill by this share of its first slope, and still gain 3/4 on a parabola. */
  private static final double MOST_OVERSHOOT = 0.5;

  // A rejected step shrinks to the secant's minimum, within bounds in case the secant is far off.
  private static final double LEAST_BACKTRACK = 0.01;
  private static final double MOST_BACKTRACK = 0.5;

  private final SiteLoss loss;
  private final double weight;
  private final int dimension;
  private final Lbfgs inverseHessian = new Lbfgs(MEMORY);

  /** Returns y, in an array that never changes. */
  double[] point;

  private double[] centre;
  private double[] lossGradient = new double[0];
  double[] metric = {1};
  private @Nullable Cholesky preconditioner;

  LocalProblem(SiteLoss loss, double weight, int dimension) {
    this.loss = loss;
    this.weight = weight;
    this.dimension = dimension;
    point = new double[dimension];
    centre = point;
  }

  /** Sets y before the first solve, unless the array is empty. */
  void startFrom(double[] start) {
    point = start.length > 0 ? start : point;
  }

  /** Moves the centre c to y. */
  void recentre() {
    centre = point;
  }

  void setMetric(double[] value) {
    metric = value;
    inverseHessian.clear();
    preconditioner = null;
    if (value.length == Triangles.length(dimension) && dimension <= GossipMessages.LARGEST_MATRIX) {
      double[] curvature = value.clone();
      double[] own = loss.hessian;
      VectorMath.add(curvature, weight, own.length == value.length ? own : value);
      preconditioner = Metric.factor(curvature, dimension);
    }
  }

  void solve(double[] dual) {
    if (lossGradient.length == 0) {
      lossGradient = new double[dimension];
      loss.evaluate(point, lossGradient);
    }
    double[] gradient = gradient(point, lossGradient, dual);
    double enough = 0;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
      double[] direction = newtonStep(gradient);
      double decrement = VectorMath.dot(gradient, direction);
      enough = steps == 0 ? ACCURACY * ACCURACY * decrement : enough;
      if (!(decrement > enough) || !search(direction, decrement, gradient, dual)) {
        return;
      }
    }
  }

  private double[] gradient(double[] y, double[] gradientOfLoss, double[] dual) {
    double[] offset = new double[dimension];
    VectorMath.difference(offset, y, centre);
    double[] gradient = Metric.times(metric, offset);
    VectorMath.add(gradient, weight, gradientOfLoss);
    VectorMath.add(gradient, -1, dual);
    return gradient;
  }

  /** Moves y against the direction, not far past the line's minimum, and updates the gradient. */
  private boolean search(double[] direction, double decrement, double[] gradient, double[] dual) {
    double length = 1;
    for (int trials = 0; trials < MOST_TRIALS; trials++) {
      double[] trial = point.clone();
      VectorMath.add(trial, -length, direction);
      double[] step = new double[dimension];
      VectorMath.difference(step, trial, point);
      if (VectorMath.norm(step) <= LEAST_STEP * VectorMath.norm(point)) {
        return false;
      }
      double[] trialLossGradient = new double[dimension];
      loss.oracle.evaluate(trial, trialLossGradient);
      double[] trialGradient = gradient(trial, trialLossGradient, dual);
      double slope = -VectorMath.dot(trialGradient, direction);
      if (Double.isFinite(slope) && slope <= MOST_OVERSHOOT * decrement) {
        double[] change = new double[dimension];
        VectorMath.difference(change, trialGradient, gradient);
        VectorMath.copy(gradient, trialGradient);
        point = trial;
        lossGradient = trialLossGradient;
        // The problem is strongly convex, so a step without curvature is only noise.
        boolean curved = VectorMath.dot(step, change) > 0;
        if (curved) {
          inverseHessian.add(step, change);
        }
        return curved;
      }
      double secant = decrement / (decrement + slope);
      length *= secant > LEAST_BACKTRACK ? Math.min(MOST_BACKTRACK, secant) : LEAST_BACKTRACK;
    }
    return false;
  }

  /** The estimate of the inverse Hessian, times the gradient. */
  private double[] newtonStep(double[] gradient) {
    double[] direction = gradient.clone();
    Cholesky factor = preconditioner;
    if (factor != null) {
      inverseHessian.apply(direction, x -> factor.solve(x, 0));
    } else {
      inverseHessian.apply(direction, 1 / metric[0]);
    }
    return direction;
  }
}
