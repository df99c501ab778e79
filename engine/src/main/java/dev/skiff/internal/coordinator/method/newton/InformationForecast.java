package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.coordinator.aggregate.Forecast;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.Sums;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Says which digits of an {@link InformationMatrix} Newton's method needs. The gradient needs all
 * that float64 has. The Hessian changes by about the size of a step, so a relative error of that
 * size keeps the convergence quadratic, and the last step is small enough for the standard errors.
 */
final class InformationForecast implements Forecast {
  // These are the least and the greatest error of the Hessian, as shares of its least eigenvalue.
  // The least gives the standard errors twelve digits.
  private static final double FINEST = 0x1p-40;
  private static final double COARSEST = 0x1p-8;

  /** The gradient's error, as a share of one that would cost the whole loss. */
  private static final double GRADIENT_ERROR = 0x1p-50;

  /** The next step is taken to be this share of the square of the last, or more. */
  private static final double LEAST_STEP_SHARE = 0x1p-5;

  /** The next Hessian and loss may call for errors so many times smaller than the last did. */
  private static final double MARGIN = 4;

  /**
   * The Hessian changes by at most so many times the step, and the gradient grows at most so much.
   */
  private static final double GROWTH = 4;

  /** The sites' own sums are off by up to this share of their terms. */
  private static final double SUM_ROUNDING = 0x1p-46;

  /**
   * With no earlier total, the mean Hessian is taken to be that of standardised columns and rare
   * levels.
   */
  private static final Sizes USUAL = new Sizes(1, 0x1p-12, 0x1p-2, 1);

  /**
   * The sizes in a mean over the rows.
   *
   * @param greatest the Hessian's greatest entry
   * @param least a lower bound on its least eigenvalue
   * @param step the length of Newton's step, in the metric of the Hessian over its greatest entry
   */
  private record Sizes(double greatest, double least, double loss, double step) {}

  private final TrainingPlan plan;
  private final double rows;
  private final @Nullable Sums last;

  /** The coordinates that are parameters of the fit. */
  private final int[] free;

  private final Sizes before;
  private final double hessianError;
  private final double gradientError;
  private final double gradientRange;

  /**
   * The forecast at a point, given the last total. There is none after a singular Hessian, or if
   * the first point may be near the optimum, since all digits are then needed.
   */
  static Optional<Forecast> of(TrainingPlan plan, long rows, double[] point, @Nullable Sums last) {
    InformationForecast forecast = new InformationForecast(plan, rows, last);
    boolean usable =
        last == null
            ? VectorMath.zero(point)
            : forecast.hessianError > 0 && forecast.gradientError > 0;
    return usable ? Optional.of(forecast) : Optional.empty();
  }

  private InformationForecast(TrainingPlan plan, long rows, @Nullable Sums last) {
    this.plan = plan;
    this.rows = (double) rows;
    this.last = last;
    Coordinates coordinates = new Coordinates(plan);
    free = IntStream.range(0, plan.dimension()).filter(i -> !coordinates.isFixed(i)).toArray();
    before = last == null ? USUAL : sizes(last);
    double nextStep = plan.quadratic() ? 0 : LEAST_STEP_SHARE * before.step * before.step;
    hessianError = hessianError(before, nextStep) / MARGIN;
    gradientError = gradientError(before) / MARGIN;
    double terms = Math.sqrt(before.greatest * before.loss);
    gradientRange =
        GROWTH
            * (last == null
                ? 1
                : VectorMath.norm(last.field("gradient")) / this.rows + SUM_ROUNDING * terms);
  }

  private Sizes sizes(Sums total) {
    double[] hessian = total.field("hessian");
    double[][] lower = Triangles.zeros(free.length);
    double[] gradient = new double[free.length];
    for (int i = 0; i < free.length; i++) {
      gradient[i] = total.field("gradient")[free[i]] / rows;
      for (int j = 0; j <= i; j++) {
        lower[i][j] = hessian[Triangles.length(free[i]) + free[j]] / rows;
      }
    }
    Cholesky factor = Cholesky.of(lower);
    factor.forward(gradient, 0);
    double greatest = Arrays.stream(hessian).max().orElseThrow() / rows;
    return new Sizes(
        greatest,
        1 / Arrays.stream(factor.inverseDiagonal()).sum(),
        Math.abs(total.number("loss")) / rows,
        VectorMath.norm(gradient) / Math.sqrt(greatest));
  }

  /** The errors of the entries are independent, so their norm is about √d times one. */
  private double hessianError(Sizes sizes, double step) {
    double share = plan.quadratic() ? FINEST : Math.max(FINEST, Math.min(COARSEST, step));
    return share * sizes.least / Math.sqrt(free.length);
  }

  private static double gradientError(Sizes sizes) {
    return GRADIENT_ERROR * Math.sqrt(sizes.least * sizes.loss);
  }

  @Override
  public @Nullable ExpectedTotal of(String field, int index) {
    if (field.equals("gradient")) {
      return new ExpectedTotal(0, rows * gradientRange, rows * gradientError);
    }
    // The null deviance comes from the first entry of the first Hessian.
    if (!field.equals("hessian") || (last == null && index == 0)) {
      return null;
    }
    double change = last != null && plan.quadratic() ? 0 : GROWTH * before.step;
    return new ExpectedTotal(
        last == null ? 0 : last.field(field)[index],
        rows * (before.greatest * (change + SUM_ROUNDING) + hessianError(before, before.step)),
        rows * hessianError);
  }

  @Override
  public boolean suffices(Sums total) {
    Sizes now = sizes(total);
    return hessianError <= hessianError(now, now.step) && gradientError <= gradientError(now);
  }
}
