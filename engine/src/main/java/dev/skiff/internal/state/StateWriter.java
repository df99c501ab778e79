package dev.skiff.internal.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;

/** Lays out values for a checkpoint, little-endian, for a {@link StateReader} to read in order. */
public final class StateWriter {
  private ByteBuffer buffer = ByteBuffer.allocate(256).order(ByteOrder.LITTLE_ENDIAN);

  public StateWriter integer(long value) {
    room(Long.BYTES).putLong(value);
    return this;
  }

  public StateWriter number(double value) {
    return integer(Double.doubleToRawLongBits(value));
  }

  public StateWriter flag(boolean value) {
    return integer(value ? 1 : 0);
  }

  public StateWriter vector(double[] values) {
    integer(values.length);
    room(values.length * Double.BYTES).asDoubleBuffer().put(values);
    buffer.position(buffer.position() + values.length * Double.BYTES);
    return this;
  }

  public StateWriter bytes(byte[] values) {
    integer(values.length);
    room(values.length).put(values);
    return this;
  }

  public StateWriter texts(List<String> values) {
    integer(values.size());
    values.forEach(text -> bytes(text.getBytes(UTF_8)));
    return this;
  }

  public byte[] toBytes() {
    return Arrays.copyOf(buffer.array(), buffer.position());
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      int capacity = Math.addExact(buffer.position(), Math.max(bytes + 256, buffer.position() / 2));
      buffer = ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN).put(buffer.flip());
    }
    return buffer;
  }
}
