package dev.skiff.internal.coordinator.method.auto;

/**
 * The objective along a step s, from its values and slopes at both ends.
 *
 * @param slope ⟨g, s⟩ at the start
 * @param curvature how much greater the slope is at the end
 * @param rise how much greater the objective is at the end
 * @param flat whether the rise is too small to tell from rounding
 */
record LineModel(double slope, double curvature, double rise, boolean flat) {
  /** The most by which the rise may miss a parabola's, as a share of the curvature. */
  private static final double MOST_BEND = 0.03;

  /** The multiples of a step between which its parabola is trusted. */
  private static final double SHORTEST = 0.01;

  private static final double LONGEST = 10;

  /** Armijo's condition, or the approximate Wolfe condition where the rise says nothing. */
  boolean descends() {
    return slope < 0 && (flat ? curvature < -1.9 * slope : rise <= 1e-4 * slope);
  }

  /** Whether the end is so far uphill that it says nothing about the start. */
  boolean wild() {
    return !flat && rise > -100 * slope;
  }

  boolean nearlyStraight() {
    return curvature < -0.1 * slope;
  }

  /** The multiple of the step at which the slope, taken as linear, is zero. */
  double lowest() {
    return -slope / curvature;
  }

  /** Whether the objective can be taken for a parabola as far as {@link #lowest}. */
  boolean parabolic() {
    double multiple = lowest();
    return multiple > SHORTEST
        && multiple < LONGEST
        && Math.abs(bend()) * Math.max(1, multiple * multiple) < MOST_BEND * curvature;
  }

  /** Hermite's cubic, which is exact at both ends however noisy the slopes are. */
  double riseAt(double multiple) {
    return multiple * (slope + multiple * (curvature / 2 + (3 - 2 * multiple) * bend()));
  }

  /** The share of a failed step to try next: the minimum of a parabola through both objectives. */
  double retreat() {
    double share = flat ? lowest() : slope / (2 * (slope - rise));
    return share > 0 ? Math.max(1e-3, Math.min(0.5, share)) : 0.5;
  }

  private double bend() {
    return flat ? 0 : rise - slope - curvature / 2;
  }
}
