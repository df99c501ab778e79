package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.privacy.PrivateCurvature;
import dev.skiff.internal.privacy.PrivateDispersion;
import dev.skiff.internal.privacy.PrivateGradient;
import dev.skiff.internal.privacy.PrivateSizes;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The private fit for inference. It solves Σ wᵢ xᵢ (meanᵢ − labelᵢ) = 0, where the weight wᵢ bounds
 * the row's part and does not depend on its label, so the estimates have no bias from it. Only a
 * number's few farthest residuals are clipped.
 *
 * <p>A few cheap stages each whiten by the Hessian and take two Newton steps, which brings the
 * point near the estimate. Most of the cost then buys gradients there. Each gives a one-step
 * estimate, and the result is their mean. Its covariance is H⁻¹(B/n + σ²I)H⁻¹, where B is the
 * variance of a row's gradient and σ the noise of the mean gradient.
 */
final class NoisyNewton {
  /**
   * The share that prepares for the last gradients is this over the root of the signal-to-noise
   * ratio n / (σ d √d), within the two bounds. With few rows, a Hessian needs more of the cost.
   */
  private static final double PREPARATION_FACTOR = 2.6;

  private static final double LEAST_PREPARATION = 0.2;
  private static final double MOST_PREPARATION = 0.7;

  // The parts of that share.
  private static final double SCALES = 0.1;
  private static final double SIZES = 0.02;
  private static final double STAGE_HESSIAN = 0.04;
  private static final double STAGE_GRADIENT = 0.025;
  private static final double LAST_RESIDUALS = 0.06;
  private static final double LAST_HESSIAN = 0.2;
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

  /** The precision of the last gradients together, and the sum of their estimates under it. */
  private double precision;

  private final double[] estimates;

  NoisyNewton(PrivateAnalysis analysis) {
    this.analysis = analysis;
    fit = new NoisyFit(analysis);
    size = fit.free.length;
    robust = analysis.flags.get(JobFlags.ROBUST);
    estimates = new double[fit.z.length];
    double signal = analysis.rows() / (analysis.noise(1) * size * Math.sqrt(size));
    leverageLimit = LEVERAGE_LIMIT * Math.cbrt(Math.max(1, signal / AMPLE_SIGNAL));
    preparation =
        Math.max(
            LEAST_PREPARATION, Math.min(MOST_PREPARATION, PREPARATION_FACTOR / Math.sqrt(signal)));
  }

  PrivateStep begin() {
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
          LAST_RESIDUALS,
          () ->
              fit.curvature(
                  fit.point(),
                  PrivateCurvature.CurvatureKind.HESSIAN,
                  preparation * LAST_HESSIAN,
                  hessian -> lastStep(hessian, 0)));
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
    Supplier<PrivateStep> gradients =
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
      return gradients.get();
    }
    return fit.measure(
        PrivateSizes.RowSize.RESIDUAL,
        fit.limits.residual() / LEAST_RESIDUAL_LIMIT,
        preparation * residualsPart,
        residuals -> {
          fit.limits =
              fit.limits.withResidual(
                  Math.max(
                      residuals.applyAsDouble(1 - CLIPPED_ROWS / Math.sqrt(analysis.rows())),
                      LEAST_RESIDUAL_LIMIT * residuals.applyAsDouble(0.5)));
          return gradients.get();
        });
  }

  /** A step is shortened by the share of its gradient that is noise. */
  private PrivateStep step(int stage, int step) {
    return gradient(
        preparation * STAGE_GRADIENT,
        gradient -> {
          double squares = VectorMath.dot(gradient.values(), gradient.values());
          double noise = size * gradient.deviation() * gradient.deviation();
          VectorMath.add(fit.z, -squares / (squares + noise), fit.change(gradient.values()));
          return step + 1 < STEPS_IN_STAGE ? step(stage, step + 1) : stage(stage + 1);
        });
  }

  private PrivateStep gradient(double share, Function<NoisyTotal, PrivateStep> then) {
    PrivateGradient statistic = new PrivateGradient(fit.point(), 0);
    return analysis.ask(statistic, share, total -> then.apply(fit.gradient(statistic, total)));
  }

  private PrivateStep lastStep(NoisyMatrix hessian, int step) {
    double kept =
        preparation
            * (robust ? OBSERVED_VARIANCE : MODEL_VARIANCE + (hasDispersion() ? DISPERSION : 0));
    return gradient(
        (analysis.shareLeft() - kept) / (LAST_STEPS - step),
        gradient -> {
          double[] inverse = hessian.with(value -> 1 / Math.max(value, hessian.noiseNorm()));
          double own = 1 / (gradient.deviation() * gradient.deviation());
          VectorMath.add(estimates, own, fit.z);
          VectorMath.add(estimates, -own, fit.change(Triangles.times(inverse, gradient.values())));
          precision += own;
          VectorMath.set(fit.z, 1 / precision, estimates);
          return step + 1 < LAST_STEPS ? lastStep(hessian, step + 1) : dispersion(hessian);
        });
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
                    1 / precision)
                .conclude());
  }
}
