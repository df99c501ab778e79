package dev.skiff.internal.compress;

import dev.skiff.internal.linear.VectorMath;

/** Predicts a vector as a multiple of one that both sides know, so that only the rest is packed. */
public final class Predictor {
  // The multiple is a float32 in five bytes, so it must save that many bits and stay in range.
  private static final double MULTIPLE_BITS = 40;
  private static final double GREATEST_MULTIPLE = 1e30;
  // 1/(2 ln 2), the bits saved in a coordinate when the logarithm of its variance falls by 1.
  private static final double BITS_PER_LOG_VARIANCE = 0.72;

  private Predictor() {}

  /**
   * The multiple of {@code known} that best predicts u, or 0 if it saves no bytes.
   *
   * @param error the deviation of each coordinate's rounding error
   */
  public static float multiple(double[] u, double[] known, double error) {
    double along = VectorMath.dot(u, known);
    double multiple = along / VectorMath.dot(known, known);
    double before = VectorMath.dot(u, u) + error * error * u.length;
    double bitsSaved =
        -BITS_PER_LOG_VARIANCE * u.length * StrictMath.log1p(-multiple * along / before);
    return bitsSaved > MULTIPLE_BITS && Math.abs(multiple) < GREATEST_MULTIPLE
        ? (float) multiple
        : 0;
  }
}
