package dev.skiff.internal.coordinator.method.auto;

/**
 * What the workers told of one point. The arrays belong to the {@link TrackedField}, and last one
 * round.
 *
 * @param aim the probe's target, which the point misses by the rounding of the move
 * @param objective NaN where there is none
 * @param error the standard deviation of each coordinate of the field; 0 if it is exact
 */
record Sample(double[] point, double[] aim, double[] field, double objective, double error) {
  /** The expected norm of the field's error. */
  double noise() {
    return error * Math.sqrt(field.length);
  }
}
