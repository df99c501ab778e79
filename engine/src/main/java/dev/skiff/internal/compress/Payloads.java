package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** The little-endian words and the checks that all layouts share. */
final class Payloads {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Payloads() {}

  /** The eight bytes from {@code at}, with zeros for those past the end. */
  static long word(byte[] bytes, int at) {
    if (at <= bytes.length - Long.BYTES) {
      return (long) WORDS.get(bytes, at);
    }
    long word = 0;
    for (int i = bytes.length - 1; i >= at; i--) {
      word = word << 8 | (bytes[i] & 0xFF);
    }
    return word;
  }

  /** Writes as many of the word's eight bytes as fit. */
  static void putWord(byte[] bytes, int at, long word) {
    if (at <= bytes.length - Long.BYTES) {
      WORDS.set(bytes, at, word);
      return;
    }
    for (int i = at; i < bytes.length; i++) {
      bytes[i] = (byte) (word >>> (8 * (i - at)));
    }
  }

  static void requireLength(byte[] payload, long length) {
    if (payload.length != length) {
      throw new MalformedException(
          "a packed vector has " + payload.length + " bytes where " + length + " belong");
    }
  }

  static double finite(double value) {
    MalformedException.require(
        Double.isFinite(value), "a packed vector holds a value that is not finite");
    return value;
  }

  /** The nearest finite float32. */
  static float narrow(double value) {
    float narrowed = (float) value;
    return Float.isInfinite(narrowed) ? Math.copySign(Float.MAX_VALUE, narrowed) : narrowed;
  }

  /** How many coordinates a sparsifier keeps. */
  static int kept(double fraction, int dimension) {
    return Math.max(1, (int) (fraction * dimension + 0.5));
  }

  static void requireFraction(double fraction) {
    if (!(fraction > 0 && fraction <= 1)) {
      throw new MalformedException("a compressor cannot keep a fraction of " + fraction);
    }
  }

  /** The greatest magnitude in a range. Magnitudes order as their bits do, which is faster. */
  static double largest(double[] values, int from, int to) {
    long most = 0;
    for (int i = from; i < to; i++) {
      most = Math.max(most, Double.doubleToRawLongBits(values[i]) & Long.MAX_VALUE);
    }
    return Double.longBitsToDouble(most);
  }
}
