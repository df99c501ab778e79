package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.privacy.PrivateGradient;
import dev.skiff.internal.privacy.PrivateSizes;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;

/**
 * The private fit for prediction: gradient descent with momentum in whitened coordinates, whose
 * later points are averaged.
 *
 * <pre>
 * v ← MOMENTUM · v − step · g / curvature,  z ← z + v
 * </pre>
 *
 * <p>The one figure that tunes it is the signal-to-noise ratio, n / (σ d √K), for n rows, d
 * features, K outputs and the noise σ of one sum. With little signal the steps are short, so the
 * fit stops early in the directions that the noise would decide, and the rows' gradients are all
 * weighted down to one small norm. With much, the weights tend to 1 and the fit to that of the
 * pooled rows. The constants were chosen by the loss on training rows.
 */
final class NoisyDescent {
  // The shares of the cost. The gradients get the rest, which is about three quarters.
  private static final double SCALES_SHARE = 0.08;
  private static final double SIZES_SHARE = 0.01;
  private static final double WHITENING_SHARE = 0.12;

  /**
   * A histogram shows its rows if they are so many times its noise. With fewer rows the histograms
   * get up to {@link #MOST_BOOST} times their shares, since a wrong scale spoils the whole fit.
   */
  private static final double CLEAR_SIZES = 32;

  private static final double MOST_BOOST = 3.5;

  /** Where the histograms need more than this, a scale is sometimes still wrong. */
  private static final double DOUBTFUL_BOOST = 2;

  /** The part of a gradient's cost that measures the curvature, which is needed only roughly. */
  private static final double CURVATURE_SHARE = 0.04;

  /** After whitening, so many steps reach the optimum, and more would only split the cost finer. */
  private static final int STEPS = 30;

  /** The points before this step are still on their way, and are left out of the average. */
  private static final int FIRST_AVERAGED = 10;

  /** By this step the residuals have shrunk to about their final size, and are measured again. */
  private static final int SECOND_LOOK = 5;

  private static final double MOMENTUM = 0.6;

  /** The step is this times the root of the signal-to-noise ratio, up to {@link #MOST_STEP}. */
  private static final double STEP_FACTOR = 0.1;

  /** A quarter of the step at which this momentum diverges, since the curvature is only a mean. */
  private static final double MOST_STEP = 0.8;

  /** The weight of the latest curvature in its running mean. */
  private static final double CURVATURE_RATE = 0.3;

  /** The whitening counts this share of the rows in full. */
  private static final double WHITENED_ROWS = 0.5;

  /** Above this ratio the noise matters little, so the limits on the rows grow with it. */
  private static final double AMPLE_SIGNAL = 30;

  /** Below this ratio a fit is little better than chance. */
  private static final double SWAMPED = 3;

  /** The limit on leverage, as a multiple of the median. */
  private static final double LEVERAGE_LIMIT = 1.5;

  /** The limit on a gradient of classes, as a share of the median ‖u‖. Most rows then reach it. */
  private static final double CLASS_GRADIENT_LIMIT = 0.35;

  private final NoisyFit fit;
  private final PrivateAnalysis analysis;
  private final double[] velocity;
  private final double[] average;

  /** What the shares of the scales and the sizes are multiplied by. */
  private final double boost;

  private double signal;
  private double medianLeverage;
  private double curvature;

  /** About the deviation of the noise in each whitened coordinate of the average. */
  private double averageNoise;

  NoisyDescent(PrivateAnalysis analysis) {
    this.analysis = analysis;
    fit = new NoisyFit(analysis);
    velocity = new double[fit.free.length * analysis.plan.outputs()];
    average = new double[fit.z.length];
    double lack = CLEAR_SIZES * analysis.noise(SIZES_SHARE) / analysis.rows();
    boost = Math.max(1, Math.min(MOST_BOOST, lack * lack));
  }

  PrivateStep begin() {
    return fit.findScales(
        boost * SCALES_SHARE, () -> fit.measureFirstLeverages(boost * SIZES_SHARE, this::whiten));
  }

  private PrivateStep whiten(DoubleUnaryOperator leverages) {
    fit.limits = fit.limits.withLeverage(leverages.applyAsDouble(WHITENED_ROWS));
    return fit.whiten(
        WHITENING_SHARE,
        mean ->
            fit.measure(PrivateSizes.RowSize.LEVERAGE, mean, boost * SIZES_SHARE, this::setLimits));
  }

  private PrivateStep setLimits(DoubleUnaryOperator leverages) {
    signal =
        analysis.rows()
            / (analysis.noise(analysis.shareLeft())
                * fit.free.length
                * Math.sqrt(analysis.plan.outputs()));
    medianLeverage = leverages.applyAsDouble(0.5);
    fit.limits =
        fit.limits
            .withLeverage(LEVERAGE_LIMIT * fullLeverage())
            .withGradient(
                CLASS_GRADIENT_LIMIT
                    * Math.sqrt(fullLeverage() * fit.meanWeight / fit.startVariance));
    return beforeStep(0);
  }

  /** The leverage that the limits are made for. */
  private double fullLeverage() {
    return medianLeverage * Math.max(1, signal / AMPLE_SIGNAL);
  }

  /** The residuals of a number are clipped, and the more signal there is, the fewer of them. */
  private PrivateStep beforeStep(int step) {
    if (!fit.hasNumericLabel() || (step != 0 && step != SECOND_LOOK)) {
      return ask(step);
    }
    return fit.measure(
        PrivateSizes.RowSize.RESIDUAL,
        fit.startResidual,
        boost * SIZES_SHARE,
        residuals -> {
          double limit =
              Math.max(
                  fit.model.quadratic() ? 0 : fit.leastResidual,
                  residuals.applyAsDouble(1 - 0.5 / Math.max(SWAMPED, signal)));
          fit.limits =
              fit.limits.withResidual(limit).withGradient(limit * Math.sqrt(fullLeverage()));
          return ask(step);
        });
  }

  private PrivateStep ask(int step) {
    PrivateGradient statistic = new PrivateGradient(fit.point(), CURVATURE_SHARE);
    return analysis.ask(
        statistic,
        analysis.shareLeft() / (STEPS - step),
        total -> {
          move(statistic, total, step);
          return step + 1 < STEPS ? beforeStep(step + 1) : conclude();
        });
  }

  private void move(PrivateGradient statistic, NoisyTotal total, int step) {
    NoisyTotal latest =
        total.part(
            velocity.length, 1, statistic.leverageUnit() / (analysis.rows() * medianLeverage));
    curvature += (step == 0 ? 1 : CURVATURE_RATE) * (latest.values()[0] - curvature);
    // The curvature is summed over the outputs, and about half of it lies in the steepest
    // direction.
    double steepest =
        (Math.max(0, curvature) + latest.deviation() / 2) / Math.min(2, analysis.plan.outputs());
    NoisyTotal gradient = fit.gradient(statistic, total);
    VectorMath.set(velocity, MOMENTUM, velocity);
    VectorMath.add(
        velocity,
        -Math.min(MOST_STEP, STEP_FACTOR * Math.sqrt(signal)) / steepest,
        gradient.values());
    VectorMath.add(fit.z, 1, fit.change(velocity));
    if (step >= FIRST_AVERAGED) {
      double weight = 1.0 / (STEPS - FIRST_AVERAGED);
      VectorMath.add(average, weight, fit.z);
      averageNoise = Math.hypot(averageNoise, weight * gradient.deviation() / steepest);
    }
  }

  private PrivateStep conclude() {
    NoisyShrinkage.apply(fit, average, averageNoise);
    List<String> notes = new ArrayList<>(fit.notes());
    notes.add(
        "the model is for prediction, and has no scores; skiff evaluate scores it on a file"
            + (analysis.plan.outputs() == 1
                ? ", and --inference gives coefficients with intervals"
                : ""));
    if (signal < SWAMPED || fit.guessed) {
      notes.add(
          Text.WARNING
              + "the noise swamps a model of so many features on so few rows; "
              + PrivateAnalysis.REMEDY);
    } else if (boost > DOUBTFUL_BOOST) {
      notes.add(
          Text.WARNING
              + "with so few rows the noise spoils a few fits in a hundred, so score this one with skiff evaluate before you use it");
    }
    return analysis.conclude(Map.of(), List.of(), new Solution(fit.plan(), average, null), notes);
  }
}
