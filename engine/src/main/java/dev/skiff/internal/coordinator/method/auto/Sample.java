package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.linear.VectorMath;

/**
 * What is known of one point. The arrays belong to whoever made the sample, and last one round.
 *
 * @param target the probe's target, which the point misses by the rounding of the move
 * @param field F at the point: the gradient, or the min-max operator
 * @param objective NaN where there is none
 * @param error the standard deviation of each coordinate of the field
 * @param errorBound on the norm of the rounding error in an exact field; 0 if it came in float64
 */
record Sample(
    double[] point,
    double[] target,
    double[] field,
    double objective,
    double error,
    double errorBound,
    SampleSource source) {
  enum SampleSource {
    EXACT,
    COMPRESSED,
    INTERPOLATED
  }

  boolean exact() {
    return source == SampleSource.EXACT;
  }

  boolean interpolated() {
    return source == SampleSource.INTERPOLATED;
  }

  double residual() {
    return VectorMath.norm(field) + errorBound;
  }

  /** The expected norm of the field's error. */
  double noise() {
    return error * Math.sqrt(field.length);
  }
}
