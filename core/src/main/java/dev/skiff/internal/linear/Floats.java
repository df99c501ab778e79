package dev.skiff.internal.linear;

import dev.skiff.internal.MalformedException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Vectors of float32, in which networks are trained. */
public final class Floats {
  private Floats() {}

  public static double[] widen(float[] vector) {
    double[] wide = new double[vector.length];
    Arrays.setAll(wide, i -> vector[i]);
    return wide;
  }

  public static float[] narrow(double[] vector) {
    float[] narrow = new float[vector.length];
    for (int i = 0; i < narrow.length; i++) {
      narrow[i] = (float) vector[i];
    }
    return narrow;
  }

  public static double squaredNorm(float[] vector) {
    return squaredNorm(vector, 0, vector.length);
  }

  /** The squared norm of a range, in four sums so that no addition waits for the one before. */
  public static double squaredNorm(float[] vector, int from, int to) {
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
    int i = from;
    for (; i + 3 < to; i += 4) {
      first += square(vector[i]);
      second += square(vector[i + 1]);
      third += square(vector[i + 2]);
      fourth += square(vector[i + 3]);
    }
    for (; i < to; i++) {
      first += square(vector[i]);
    }
    return first + second + third + fourth;
  }

  private static double square(double value) {
    return value * value;
  }

  /** The values as little-endian bytes. */
  public static byte[] pack(float[] vector) {
    ByteBuffer bytes =
        ByteBuffer.allocate(vector.length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(vector);
    return bytes.array();
  }

  /**
   * The inverse of {@link #pack}; a {@link MalformedException} unless there are so many finite
   * values.
   */
  public static float[] unpack(byte[] bytes, int length) {
    MalformedException.require(
        bytes.length == (long) length * Float.BYTES,
        "a vector has %s bytes, which is not 4 for each of %s values"
            .formatted(bytes.length, length));
    float[] vector = new float[length];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(vector);
    MalformedException.require(Double.isFinite(squaredNorm(vector)), "a value is not finite");
    return vector;
  }
}
