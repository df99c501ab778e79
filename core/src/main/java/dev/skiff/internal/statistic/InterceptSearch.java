package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds the shift of all its rows' scores that suits one site best. Nothing of the search leaves
 * the site.
 */
final class InterceptSearch {
  /** A step of the scores below this leaves an error of its square, which is below rounding. */
  private static final double NEGLIGIBLE_STEP = 1e-9;

  /**
   * At a site with no events the loss falls for ever, and below this slope the site adds nothing to
   * any sum.
   */
  private static final double NEGLIGIBLE_SLOPE = 1e-13;

  /**
   * The longest first step of the scores, since a loss that saturates sends Newton's step too far.
   * It then doubles.
   */
  private static final double FIRST_REACH = 2;

  /** A site with no events takes about 40 steps, and any other under 10. */
  private static final int MOST_STEPS = 100;

  /**
   * The site's loss at a shift, its two derivatives in it, and the features' sums under the rows'
   * curvatures.
   */
  private record InterceptSums(double[] point, double shift) implements RowStatistic {
    @Override
    public String name() {
      return "intercept_sums";
    }

    @Override
    public Layout layout(TrainingPlan plan) {
      return Layout.EMPTY
          .with("loss", NumberKind.REAL, 1)
          .with("slope", NumberKind.CANCELLING, 1)
          .with("curvature", NumberKind.REAL, 1)
          .with("features", NumberKind.CANCELLING, plan.features());
    }

    @Override
    public void add(RowBlock rows, Sums into) {
      ShiftedRows shifted = ShiftedRows.of(rows, rows.scores(point), shift, true);
      into.field("loss")[0] = shifted.loss();
      into.field("slope")[0] = Arrays.stream(shifted.slopes()).sum();
      into.field("curvature")[0] = Arrays.stream(shifted.curvatures()).sum();
      double[] features = into.field("features");
      for (int row = 0; row < rows.count(); row++) {
        VectorMath.add(features, shifted.curvatures()[row], rows.features(row));
      }
    }
  }

  /** The best shift, with the sums there. */
  record BestShift(double shift, Sums sums) {}

  private final SiteData site;
  private final double[] point;

  /** The sums with no shift. */
  final Sums unshifted;

  InterceptSearch(SiteData site, double[] point) {
    this.site = site;
    this.point = point;
    unshifted = at(0);
  }

  private Sums at(double shift) {
    return site.sum(new InterceptSums(point, shift));
  }

  /**
   * Minimises the loss plus {@code stiffness · shift² / 2} by Newton's method, within the bracket
   * that the slopes so far give. It returns null if the sums are not finite, or if the search does
   * not end.
   */
  @Nullable BestShift least(double stiffness) {
    double low = Double.NEGATIVE_INFINITY;
    double high = Double.POSITIVE_INFINITY;
    double reach = FIRST_REACH;
    BestShift now = new BestShift(0, unshifted);
    for (int steps = 0; steps < MOST_STEPS && now.sums.finite(); steps++) {
      double slope = now.sums.number("slope") + stiffness * now.shift;
      double step = -slope / (now.sums.number("curvature") + stiffness);
      if (site.plan().quadratic()) {
        return new BestShift(step, at(step));
      }
      if (Math.abs(step) < NEGLIGIBLE_STEP || Math.abs(slope) < NEGLIGIBLE_SLOPE) {
        return now;
      }
      low = slope < 0 ? now.shift : low;
      high = slope > 0 ? now.shift : high;
      if (Math.abs(step) > reach) {
        step = Math.copySign(reach, step);
        reach *= 2;
      }
      double next =
          now.shift + step > low && now.shift + step < high ? now.shift + step : (low + high) / 2;
      now = new BestShift(next, at(next));
    }
    return null;
  }
}
