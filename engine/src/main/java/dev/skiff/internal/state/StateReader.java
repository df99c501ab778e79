package dev.skiff.internal.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.MalformedException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/** Reads what a {@link StateWriter} wrote. It allocates no more than the bytes can fill. */
public final class StateReader {
  private final ByteBuffer buffer;

  public StateReader(byte[] bytes) {
    buffer = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  public long integer() {
    if (buffer.remaining() < Long.BYTES) {
      throw new MalformedException("the saved state ends early");
    }
    return buffer.getLong();
  }

  /** An integer from 0 to {@code most}. */
  public int count(int most) {
    long value = integer();
    if (value < 0 || value > most) {
      throw new MalformedException("the saved state holds a count of " + value);
    }
    return (int) value;
  }

  public double number() {
    return Double.longBitsToDouble(integer());
  }

  public boolean flag() {
    return count(1) == 1;
  }

  public double[] vector() {
    double[] values = new double[length(Double.BYTES)];
    buffer.asDoubleBuffer().get(values);
    buffer.position(buffer.position() + values.length * Double.BYTES);
    return values;
  }

  /** A vector that must have the given length. */
  public double[] vector(int length) {
    double[] values = vector();
    if (values.length != length) {
      throw new MalformedException(
          "the saved state holds " + values.length + " values where " + length + " belong");
    }
    return values;
  }

  public byte[] bytes() {
    byte[] values = new byte[length(1)];
    buffer.get(values);
    return values;
  }

  public List<String> texts() {
    List<String> values = new ArrayList<>();
    for (int left = length(Long.BYTES); left > 0; left--) {
      values.add(new String(bytes(), UTF_8));
    }
    return values;
  }

  private int length(int bytesEach) {
    return count(Math.max(0, buffer.remaining() - Long.BYTES) / bytesEach);
  }
}
