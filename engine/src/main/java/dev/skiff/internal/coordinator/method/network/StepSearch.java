package dev.skiff.internal.coordinator.method.network;

import java.util.ArrayList;
import java.util.List;

/**
 * Searches for the step along the first direction that gives the lowest held-out loss. A random
 * start bears the full step, and a trained one perhaps a hundredth of it. The search goes up from a
 * very short step and ends at the first rise, because a step that wrecks a network can lower its
 * loss too.
 *
 * <p>Steps are shares of the full one.
 */
final class StepSearch {
  /** Six steps lead from this to the full one. */
  private static final double FIRST = 1.0 / 1024;

  private static final double STRIDE = 4;

  /** A start that not even this step improves is as good as these rows can make it. */
  private static final double LEAST = FIRST / 8;

  /** The loss at the start, and after each step so far. */
  private final List<Double> losses = new ArrayList<>();

  StepSearch(double startLoss) {
    losses.add(startLoss);
  }

  private static double step(int place) {
    return place == 0 ? 0 : FIRST * Math.pow(STRIDE, place - 1);
  }

  double next() {
    return step(losses.size());
  }

  /** Takes the loss after the {@link #next} step, which may be NaN. */
  void report(double loss) {
    losses.add(Double.isNaN(loss) ? Float.MAX_VALUE : loss);
  }

  boolean ended() {
    return losses.size() >= 3 && (slopeBefore(losses.size() - 1) > 0 || next() > 1);
  }

  private double slopeBefore(int place) {
    return (losses.get(place) - losses.get(place - 1)) / (step(place) - step(place - 1));
  }

  /**
   * The lowest point of the parabola through the last three losses, or infinity if they never rose.
   */
  double best() {
    int last = losses.size() - 1;
    double before = slopeBefore(last - 1);
    double after = slopeBefore(last);
    if (after <= 0 || after <= before) {
      return after <= 0 ? Double.POSITIVE_INFINITY : LEAST;
    }
    // A parabola has the slope of a chord at the chord's middle.
    double from = (step(last - 2) + step(last - 1)) / 2;
    double to = (step(last - 1) + step(last)) / 2;
    return Math.max(LEAST, from + (to - from) * before / (before - after));
  }
}
