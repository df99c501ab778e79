package dev.skiff.internal.compress;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** No compression. */
public record Float64() implements Compressor {
  /** The values as little-endian float64. */
  public static byte[] pack(double[] values) {
    byte[] bytes = new byte[values.length * Double.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().put(values);
    return bytes;
  }

  /** Fills {@code into}, or leaves it alone if the length is wrong or a value is not finite. */
  public static void unpack(byte[] bytes, double[] into) {
    Payloads.requireLength(bytes, (long) into.length * Double.BYTES);
    for (int at = 0; at < bytes.length; at += Double.BYTES) {
      Payloads.finite(Double.longBitsToDouble(Payloads.word(bytes, at)));
    }
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().get(into);
  }

  @Override
  public byte[] encode(double[] u, Draw draw) {
    return pack(u);
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    unpack(payload, into);
  }

  @Override
  public double alpha(int dimension, int members) {
    return 0;
  }
}
