package dev.skiff.internal.compress;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Each value as the nearest finite float32. */
public record Float32() implements Compressor {
  @Override
  public byte[] encode(double[] u, Draw draw) {
    ByteBuffer out = ByteBuffer.allocate(u.length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    for (double value : u) {
      out.putFloat(Payloads.narrow(value));
    }
    return out.array();
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    Payloads.requireLength(payload, (long) into.length * Float.BYTES);
    ByteBuffer in = ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = 0; i < into.length; i++) {
      into[i] = Payloads.finite(in.getFloat());
    }
  }

  @Override
  public double alpha(int dimension, int members) {
    return 0x1p-48;
  }
}
