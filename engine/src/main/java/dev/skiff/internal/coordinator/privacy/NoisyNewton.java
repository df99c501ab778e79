package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.privacy.PrivateBins;
import dev.skiff.internal.privacy.PrivateCurvature;
import dev.skiff.internal.privacy.PrivateDispersion;
import dev.skiff.internal.privacy.PrivateGradient;
import dev.skiff.internal.privacy.PrivateSizes;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The private fit for inference. It solves Σ wᵢ xᵢ (meanᵢ − labelᵢ) = 0, where the weight wᵢ bounds
 * the row's part and does not depend on its label, so the estimates have no bias from it. Only a
 * number's few farthest residuals are clipped.
 *
 * <p>From the rate of the events, a few cheap stages each whiten by the Hessian and take two Newton
 * steps, which brings the point near the estimate. Most of the cost then buys gradients there. Each
 * gives a one-step estimate, and the result is their mean. Its covariance is H⁻¹(B/n + σ²I)H⁻¹,
 * where B is the variance of a row's gradient and σ the noise of the mean gradient.
 */
final class NoisyNewton {
  /**
   * The share that prepares for the last gradients is this over the root of the signal-to-noise
   * ratio n / (σ d √d), within the two bounds. With few rows, a Hessian needs more of the cost.
   */
  private static final double PREPARATION_FACTOR = 2.6;

  private static final double LEAST_PREPARATION = 0.2;
  private static final double MOST_PREPARATION = 0.7;

  private static final double EVENTS_SHARE = 0.01;

  /** A gradient moves the point only if its square is over so many times that of its noise. */
  private static final double SEEN_GRADIENT = 2;

  /** Two Hessians whose squared distance is so many times that of their noise are not pooled. */
  private static final double CHANGED_HESSIAN = 3;

  /** A Newton step that moves the rows' scores further than this may overshoot without bound. */
  private static final double MOST_SCORE_CHANGE = 1.5;

  /**
   * A tail is followed past the last rows that the noise lets show, by the square of the ratio of
   * two of its quantiles. For light tails that square is below this, and nothing is added.
   */
  private static final double NORMAL_TAIL = 2;

  /** The lower of those quantiles has so many times the rows beyond it. */
  private static final double TAIL_ROWS_RATIO = 4;

  // The parts of the preparation's share.
  private static final double SCALES = 0.1;
  private static final double SIZES = 0.02;
  private static final double STAGE_HESSIAN = 0.04;
  private static final double STAGE_GRADIENT = 0.025;
  private static final double LAST_RESIDUALS = 0.06;

  /** The Hessian is measured before the last steps and after them, each time for this part. */
  private static final double LAST_HESSIAN = 0.1;

  private static final double DISPERSION = 0.06;
  private static final double MODEL_VARIANCE = 0.08;

  /** An observed variance has a far larger bound on each row than the model's has. */
  private static final double OBSERVED_VARIANCE = 0.3;

  /** Eight Newton steps reach even strong effects from 0. */
  private static final int STAGES = 4;

  private static final int STEPS_IN_STAGE = 2;

  /** Each of these corrects the error that the Hessian's noise has left in the one before. */
  private static final int LAST_STEPS = 7;

  /**
   * The limit on leverage, as a multiple of the mean. A higher one is more efficient and makes the
   * Hessian noisier, so it grows with the cube root of any signal above {@link #AMPLE_SIGNAL}.
   */
  private static final double LEVERAGE_LIMIT = 1.3;

  private static final double AMPLE_SIGNAL = 40;

  /** The share of the rows that the limit on gradients leaves their full weight. */
  private static final double FULL_WEIGHT_ROWS = 0.6;

  /**
   * So many times the root of the rows have their residuals clipped. Each loses well under a
   * deviation, so the bias stays a small part of a standard error.
   */
  private static final double CLIPPED_ROWS = 0.4;

  /** The limit on residuals is at least so many medians, which is 3.4 deviations of normal ones. */
  private static final double LEAST_RESIDUAL_LIMIT = 5;

  private final NoisyFit fit;
  private final PrivateAnalysis analysis;
  private final int size;
  private final double preparation;
  private final double leverageLimit;
  private final boolean robust;

  /** False if the latest step was too long to be trusted. */
  private boolean settled;

  /**
   * The precision of the last gradients together, and their points' and their own sums under it.
   */
  private double precision;

  private final double[] points;
  private final double[] gradients;

  NoisyNewton(PrivateAnalysis analysis) {
    this.analysis = analysis;
    fit = new NoisyFit(analysis);
    size = fit.free.length;
    robust = analysis.flags.get(JobFlags.ROBUST);
    points = new double[fit.z.length];
    gradients = new double[size];
    double signal = analysis.rows() / (analysis.noise(1) * size * Math.sqrt(size));
    leverageLimit = LEVERAGE_LIMIT * Math.cbrt(Math.max(1, signal / AMPLE_SIGNAL));
    preparation =
        Math.max(
            LEAST_PREPARATION, Math.min(MOST_PREPARATION, PREPARATION_FACTOR / Math.sqrt(signal)));
  }

  /** Where the label is an event, the job first counts those, and starts from their rate. */
  PrivateStep begin() {
    if (fit.hasNumericLabel() && !fit.model.modelsRate()) {
      return prepare();
    }
    PrivateBins labels =
        new PrivateBins(
            -1, new int[] {analysis.cells.label()}, new double[] {0}, new double[] {1}, 2, false);
    return analysis.ask(
        labels,
        EVENTS_SHARE,
        total -> {
          double without = Math.max(total.values()[0], total.deviation());
          double with = Math.max(total.values()[1], total.deviation());
          fit.secondClass = with / (with + without);
          return prepare();
        });
  }

  private PrivateStep prepare() {
    return fit.findScales(
        preparation * SCALES,
        () ->
            fit.measureFirstLeverages(
                preparation * SIZES,
                leverages -> {
                  fit.limits =
                      fit.limits
                          .withLeverage(leverageLimit * leverages.applyAsDouble(0.5))
                          .withResidual(
                              fit.hasNumericLabel() ? LEAST_RESIDUAL_LIMIT * fit.startResidual : 1);
                  return stage(0);
                }));
  }

  private PrivateStep stage(int stage) {
    if (stage == STAGES) {
      return setLimits(
          LAST_RESIDUALS, () -> analysis.ask(hessian(), hessianShare(), sums -> lastStep(sums, 0)));
    }
    return fit.whiten(
        preparation * STAGE_HESSIAN,
        meanLeverage -> {
          fit.limits = fit.limits.withLeverage(leverageLimit * meanLeverage);
          return stage % 2 == 0 ? setLimits(SIZES, () -> step(stage, 0)) : step(stage, 0);
        });
  }

  /** Chooses the limit on residuals, and then that on gradients. */
  private PrivateStep setLimits(double residualsPart, Supplier<PrivateStep> then) {
    Supplier<PrivateStep> afterResiduals =
        () ->
            fit.measure(
                PrivateSizes.RowSize.GRADIENT,
                Math.sqrt(size),
                preparation * SIZES,
                norms -> {
                  fit.limits =
                      fit.limits.withGradient(
                          fit.limits.residual() * norms.applyAsDouble(FULL_WEIGHT_ROWS));
                  return then.get();
                });
    if (!fit.hasNumericLabel()) {
      return afterResiduals.get();
    }
    return fit.measure(
        PrivateSizes.RowSize.RESIDUAL,
        fit.limits.residual() / LEAST_RESIDUAL_LIMIT,
        preparation * residualsPart,
        residuals -> {
          fit.limits = fit.limits.withResidual(residualLimit(residuals, residualsPart));
          return afterResiduals.get();
        });
  }

  private double residualLimit(DoubleUnaryOperator quantiles, double part) {
    double rows = analysis.rows();
    double beyond =
        Math.max(CLIPPED_ROWS / Math.sqrt(rows), analysis.noise(preparation * part) / rows);
    double far = quantiles.applyAsDouble(Math.max(0.5, 1 - beyond));
    double ratio = far / quantiles.applyAsDouble(Math.max(0.5, 1 - TAIL_ROWS_RATIO * beyond));
    CodebookEntry labels = analysis.entry(analysis.cells.label());
    double followed =
        Math.min(
            far * ratio * ratio / NORMAL_TAIL,
            (labels.high() - labels.low()) * Math.sqrt(fit.meanWeight));
    return Math.max(
        Math.max(Math.max(far, fit.leastResidual), followed),
        LEAST_RESIDUAL_LIMIT * quantiles.applyAsDouble(0.5));
  }

  /** A step is shortened where its gradient is largely noise, and to the length that is trusted. */
  private PrivateStep step(int stage, int step) {
    return gradient(
        preparation * STAGE_GRADIENT,
        gradient -> {
          double squares = VectorMath.dot(gradient.values(), gradient.values());
          double noise = size * gradient.deviation() * gradient.deviation();
          double length =
              Math.min(
                  Math.max(0, 1 - SEEN_GRADIENT * noise / squares),
                  mostMove() / Math.sqrt(squares));
          VectorMath.add(fit.z, -length, fit.change(gradient.values()));
          return step + 1 < STEPS_IN_STAGE ? step(stage, step + 1) : stage(stage + 1);
        });
  }

  /** The length, in whitened coordinates, of the longest step that can be trusted. */
  private double mostMove() {
    return fit.model.quadratic()
        ? Double.POSITIVE_INFINITY
        : MOST_SCORE_CHANGE * Math.sqrt(fit.meanWeight * fit.startVariance);
  }

  private PrivateCurvature hessian() {
    return new PrivateCurvature(fit.point(), PrivateCurvature.CurvatureKind.HESSIAN);
  }

  private double hessianShare() {
    return preparation * LAST_HESSIAN;
  }

  private PrivateStep gradient(double share, Function<NoisyTotal, PrivateStep> then) {
    PrivateGradient statistic = new PrivateGradient(fit.point(), 0);
    return analysis.ask(statistic, share, total -> then.apply(fit.gradient(statistic, total)));
  }

  private PrivateStep lastStep(NoisyTotal firstHessian, int step) {
    double kept =
        hessianShare()
            + preparation
                * (robust
                    ? OBSERVED_VARIANCE
                    : MODEL_VARIANCE + (hasDispersion() ? DISPERSION : 0));
    return gradient(
        (analysis.shareLeft() - kept) / (LAST_STEPS - step),
        gradient -> {
          double own = 1 / (gradient.deviation() * gradient.deviation());
          VectorMath.add(points, own, fit.z);
          VectorMath.add(gradients, own, gradient.values());
          precision += own;
          var unused = estimate(firstHessian);
          return step + 1 < LAST_STEPS
              ? lastStep(firstHessian, step + 1)
              : analysis.ask(
                  hessian(),
                  hessianShare(),
                  second -> dispersion(estimate(latest(firstHessian, second))));
        });
  }

  private static NoisyTotal latest(NoisyTotal first, NoisyTotal second) {
    double[] gap = second.values().clone();
    VectorMath.add(gap, -1, first.values());
    double noise = gap.length * Math.pow(Math.hypot(first.deviation(), second.deviation()), 2);
    return VectorMath.dot(gap, gap) > CHANGED_HESSIAN * noise ? second : first.pooledWith(second);
  }

  /**
   * Takes one Newton step from the mean of the last points, and returns the Hessian of the sums.
   */
  private NoisyMatrix estimate(NoisyTotal sums) {
    NoisyMatrix hessian = NoisyMatrix.of(hessian(), sums, analysis.rows());
    double[] move =
        Triangles.times(
            hessian.with(value -> 1 / (precision * Math.max(value, hessian.noiseNorm()))),
            gradients);
    double length = Math.sqrt(VectorMath.dot(move, move));
    settled = length <= mostMove();
    VectorMath.set(fit.z, 1 / precision, points);
    VectorMath.add(fit.z, settled ? -1 : -mostMove() / length, fit.change(move));
    return hessian;
  }

  /** As in an exact job, only least squares estimates its dispersion. */
  private boolean hasDispersion() {
    return fit.model.quadratic() && !robust;
  }

  private PrivateStep dispersion(NoisyMatrix hessian) {
    if (!hasDispersion()) {
      return variance(hessian, 1);
    }
    double unit = fit.limits.residual() * fit.limits.residual() / analysis.rows();
    return analysis.ask(
        new PrivateDispersion(fit.point()),
        preparation * DISPERSION,
        total -> variance(hessian, unit * Math.max(total.values()[0], total.deviation())));
  }

  private PrivateStep variance(NoisyMatrix hessian, double dispersion) {
    return fit.curvature(
        fit.point(),
        robust
            ? PrivateCurvature.CurvatureKind.OBSERVED_VARIANCE
            : PrivateCurvature.CurvatureKind.MODEL_VARIANCE,
        analysis.shareLeft(),
        variance ->
            new NoisyEstimates(
                    fit,
                    hessian,
                    variance.with(
                        value ->
                            dispersion * Math.max(value, variance.deviation()) / analysis.rows()),
                    1 / precision,
                    settled)
                .conclude());
  }
}
