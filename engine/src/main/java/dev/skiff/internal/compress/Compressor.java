package dev.skiff.internal.compress;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;

/** A map C on vectors, with the byte layout that {@code vectors.proto} gives it. */
public sealed interface Compressor permits Float64, Float32, Quantizer, RandK, PermK, TopK, Grid {
  /** The bytes of C(u), for a finite u. */
  byte[] encode(double[] u, Draw draw);

  /** The bytes of C(u), with u overwritten by C(u) just as {@link #decode} gives it. */
  default byte[] encodeInPlace(double[] u, Draw draw) {
    byte[] payload = encode(u, draw);
    decode(payload, u, draw);
    return payload;
  }

  /**
   * Overwrites {@code into} with C(u), which is finite.
   *
   * @throws MalformedException if the bytes are not such a vector; {@code into} is then undefined
   */
  void decode(byte[] payload, double[] into, Draw draw);

  /** Whether E C(u) = u, to rounding. */
  default boolean unbiased() {
    return true;
  }

  /** α, with E‖C(u) − u‖² ≤ α‖u‖². */
  double alpha(int dimension, int members);

  /** The typical ‖C(u) − u‖²/‖C(u)‖², by which a receiver can judge what it was sent. */
  default double noise(int dimension, int members) {
    double alpha = alpha(dimension, members);
    return alpha / (1 + alpha);
  }

  /** The form of this compressor that suits tracking, where bias does no harm. */
  default Compressor forTracking() {
    return this;
  }

  /** The factor r that brings r·C(u) nearest to u, so that tracking contracts. */
  default double trackingRate(int dimension, int members) {
    return unbiased() ? 1 / (1 + alpha(dimension, members)) : 1;
  }

  /** Reads the value of {@code --compressor}. */
  static Compressor parse(String text) {
    if (text.matches("q[2-8]")) {
      return new Quantizer(text.charAt(1) - '0', true);
    }
    if (text.startsWith("randk:")) {
      return new RandK(fraction(text));
    }
    if (text.startsWith("topk:")) {
      return new TopK(fraction(text));
    }
    return switch (text) {
      case "none" -> new Float64();
      case "fp32" -> new Float32();
      case "permk" -> new PermK();
      default ->
          throw new BadInputException(
              "--compressor must be none, fp32, q2 to q8, randk:FRACTION, permk or topk:FRACTION, not '%s'"
                  .formatted(text));
    };
  }

  private static double fraction(String text) {
    String number = text.substring(text.indexOf(':') + 1);
    double value = number.matches("\\d*\\.?\\d+([eE]-?\\d+)?") ? Double.parseDouble(number) : 0;
    BadInputException.check(
        value > 0 && value <= 1,
        "--compressor '" + text + "' needs a fraction above 0 and at most 1, such as 0.1");
    return value;
  }
}
