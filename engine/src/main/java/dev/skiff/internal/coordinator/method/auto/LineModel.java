package dev.skiff.internal.coordinator.method.auto;

/**
 * The objective along a step s, from its values and slopes at both ends.
 *
 * @param slope ⟨g, s⟩ at the start
 * @param curvature how much greater the slope is at the end
 * @param noise the most curvature that errors in the gradients could explain
 * @param rise how much greater the objective is at the end
 * @param flat whether the rise is too small to tell from rounding
 */
record LineModel(double slope, double curvature, double noise, double rise, boolean flat) {
  // The usual share of the predicted fall that a step must achieve.
  private static final double ARMIJO = 1e-4;
  // On a parabola, a step goes downhill if its curvature is under 2|slope|. This leaves a margin.
  private static final double APPROXIMATE_WOLFE = 1.9;
  // Interpolated gradients are wrong if the cubic term is more than this share of the curvature.
  private static final double MOST_CUBIC_TERM = 0.03;
  // Outside these multiples of the step, interpolation gains little or magnifies the noise.
  private static final double LEAST_MULTIPLE = 0.01;
  private static final double MOST_MULTIPLE = 10;
  // A rise of this many times the predicted fall has left the region that the start describes.
  private static final double FAR_UPHILL = 100;
  // If the slope changed by less than this share, the minimum is over ten steps away.
  private static final double NEARLY_STRAIGHT = 0.1;
  // Backtracking at least halves the step, and one huge rise cannot shrink it to nothing.
  private static final double MOST_BACKTRACK = 0.5;
  private static final double LEAST_BACKTRACK = 1e-3;

  /** Armijo's condition, or the approximate Wolfe condition where the rise says nothing. */
  boolean descends() {
    return slope < 0 && (flat ? curvature < -APPROXIMATE_WOLFE * slope : rise <= ARMIJO * slope);
  }

  boolean hasCurvature() {
    return curvature > noise;
  }

  boolean farUphill() {
    return !flat && rise > -FAR_UPHILL * slope;
  }

  boolean nearlyStraight() {
    return curvature < -NEARLY_STRAIGHT * slope;
  }

  /** The multiple of the step at which the slope, taken as linear, is zero. */
  double minimiser() {
    return -slope / curvature;
  }

  /** Whether the objective can be taken for a parabola as far as the {@link #minimiser}. */
  boolean parabolic() {
    double multiple = minimiser();
    return hasCurvature()
        && multiple > LEAST_MULTIPLE
        && multiple < MOST_MULTIPLE
        && Math.abs(cubicTerm()) * Math.max(1, multiple * multiple) < MOST_CUBIC_TERM * curvature;
  }

  /** Hermite's cubic, which is exact at both ends however noisy the slopes are. */
  double riseAt(double multiple) {
    return multiple * (slope + multiple * (curvature / 2 + (3 - 2 * multiple) * cubicTerm()));
  }

  /** The share of a failed step to try next: the minimum of a parabola through both objectives. */
  double backtrack() {
    double share = flat ? minimiser() : slope / (2 * (slope - rise));
    return share > 0 ? Math.max(LEAST_BACKTRACK, Math.min(MOST_BACKTRACK, share)) : MOST_BACKTRACK;
  }

  /** How much the rise exceeds that of a parabola with the same slopes. */
  private double cubicTerm() {
    return flat ? 0 : rise - slope - curvature / 2;
  }
}
