package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.coordinator.method.MethodContext;

/** How near the least objective a method must come, where a kink keeps ‖F‖ from vanishing. */
final class TargetGap {
  /** An objective that heads for zero is held to the tolerance of this share of its start. */
  private static final double FLOOR = 1e-3;

  private TargetGap() {}

  /** The given ε, or if that is 0 the tolerance as a share of the objective. */
  static double target(MethodContext problem, double epsilon, double first, double best) {
    double size = Math.max(Math.abs(best), FLOOR * Math.abs(first));
    return epsilon > 0 ? epsilon : problem.monitor().tolerance() * size;
  }
}
