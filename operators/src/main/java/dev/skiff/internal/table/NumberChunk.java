package dev.skiff.internal.table;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Consecutive numbers in the narrowest form that gives them back exactly. In most files they are
 * whole multiples of a power of ten, and take one or four bytes each. NaN stands for no number.
 */
public final class NumberChunk {
  /** Each power of ten up to this is tried in turn, before the numbers are stored as doubles. */
  private static final double MAX_SCALE = 1e12;

  private static final ByteBuffer NO_BYTES = ByteBuffer.allocate(0);

  final int length;
  private final int bytesEach;
  private final double scale;
  private ByteBuffer bytes;
  private int offset;

  private NumberChunk(int length, int bytesEach, double scale) {
    this.length = length;
    this.bytesEach = bytesEach;
    this.scale = scale;
    bytes = ByteBuffer.allocate(length * bytesEach).order(ByteOrder.nativeOrder());
  }

  /** Packs the first values, using {@code units} as scratch space for {@code count} integers. */
  public static NumberChunk of(double[] values, int count, int[] units) {
    for (double scale = 1; scale <= MAX_SCALE; scale *= 10) {
      int magnitudes = toUnits(values, count, scale, units);
      if (magnitudes > Byte.MAX_VALUE) {
        NumberChunk chunk = new NumberChunk(count, Integer.BYTES, scale);
        chunk.bytes.asIntBuffer().put(units, 0, count);
        return chunk;
      } else if (magnitudes >= 0) {
        NumberChunk chunk = new NumberChunk(count, Byte.BYTES, scale);
        narrow(units, chunk.bytes.array());
        return chunk;
      }
    }
    NumberChunk chunk = new NumberChunk(count, Double.BYTES, 1);
    chunk.bytes.asDoubleBuffer().put(values, 0, count);
    return chunk;
  }

  /**
   * Returns the bitwise or of the units' magnitudes, which is negative if some value does not fit.
   */
  private static int toUnits(double[] values, int count, double scale, int[] units) {
    int magnitudes = 0;
    for (int i = 0; i < count; i++) {
      double value = values[i];
      // Adding 1.5 × 2⁵² leaves the nearest integer in the low bits, faster than a cast does.
      int unit = (int) Double.doubleToRawLongBits(value * scale + 0x1.8p52);
      if (value(unit, scale) == value) {
        units[i] = unit;
        magnitudes |= Math.abs(unit);
      } else if (Double.isNaN(value)) {
        units[i] = Integer.MIN_VALUE;
      } else {
        return -1;
      }
    }
    return magnitudes;
  }

  private static void narrow(int[] units, byte[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = units[i] == Integer.MIN_VALUE ? Byte.MIN_VALUE : (byte) units[i];
    }
  }

  private static double value(int units, double scale) {
    return scale == 1 ? units : units / scale;
  }

  double get(int index) {
    if (bytesEach == Double.BYTES) {
      return bytes.getDouble(offset + Double.BYTES * index);
    } else if (bytesEach == Integer.BYTES) {
      int units = bytes.getInt(offset + Integer.BYTES * index);
      return units == Integer.MIN_VALUE ? Double.NaN : value(units, scale);
    }
    byte units = bytes.get(offset + index);
    return units == Byte.MIN_VALUE ? Double.NaN : value(units, scale);
  }

  /** Copies the entries rows[from] - base to rows[to - 1] - base to out, from {@code at}. */
  void gather(int[] rows, int from, int to, int base, double[] out, int at) {
    int count = to - from;
    if (bytesEach == Integer.BYTES && rows[to - 1] - rows[from] == count - 1) {
      copyUnits(rows[from] - base, count, out, at);
      return;
    }
    if (bytesEach == Integer.BYTES && 4 * count > length) {
      // Unpacking all the rows is vectorised, and so is quicker than picking many of them out.
      double[] all = new double[length];
      copyUnits(0, length, all, 0);
      for (int i = 0; i < count; i++) {
        out[at + i] = all[rows[from + i] - base];
      }
      return;
    }
    for (int i = from; i < to; i++) {
      out[at + i - from] = get(rows[i] - base);
    }
  }

  /**
   * The usual case of a large table. The division has a loop of its own, so that it is vectorised.
   */
  private void copyUnits(int first, int count, double[] out, int at) {
    for (int i = 0; i < count; i++) {
      int units = bytes.getInt(offset + Integer.BYTES * (first + i));
      out[at + i] = units == Integer.MIN_VALUE ? Double.NaN : units;
    }
    for (int i = at; i < at + count; i++) {
      out[i] /= scale;
    }
  }

  int size() {
    return length * bytesEach;
  }

  /** Moves the numbers from their array to the end of a buffer in native order, which has room. */
  void moveTo(ByteBuffer slab) {
    offset = slab.position();
    bytes = slab.put(bytes.array());
  }

  /** Drops the buffer, so that a stray read throws rather than touches freed memory. */
  void invalidate() {
    bytes = NO_BYTES;
  }
}
