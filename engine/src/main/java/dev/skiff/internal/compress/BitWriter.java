package dev.skiff.internal.compress;

import java.util.Arrays;

/** Appends fields to a growing string of bits, each field and each byte from its lowest bit. */
final class BitWriter {
  /** The widest field. */
  static final int WIDEST = 56;

  private byte[] bytes;
  private int whole;
  private long pending;
  private int pendingBits;

  BitWriter(int expectedBytes) {
    bytes = new byte[expectedBytes + 2 * Long.BYTES];
  }

  /** Appends a value below 2^width, for a width of at most {@link #WIDEST}. */
  void write(long value, int width) {
    if (whole + Long.BYTES > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * bytes.length);
    }
    pending |= value << pendingBits;
    pendingBits += width;
    Payloads.putWord(bytes, whole, pending);
    whole += pendingBits >>> 3;
    pending >>>= pendingBits & ~7;
    pendingBits &= 7;
  }

  /** Appends the nearest finite float32. */
  void writeFloat(double value) {
    write(Integer.toUnsignedLong(Float.floatToIntBits(Payloads.narrow(value))), Float.SIZE);
  }

  /** Appends a number below 2⁵⁰ in the Exp-Golomb code of this order. */
  void writeCode(long natural, int order) {
    long shifted = natural + (1L << order);
    int low = Long.SIZE - 1 - Long.numberOfLeadingZeros(shifted);
    write(1L << (low - order), low - order + 1);
    write(shifted - (1L << low), low);
  }

  /** Appends many Exp-Golomb codes, with the state in registers while the codes are short. */
  void writeCodes(long[] naturals, int count, int order) {
    if (whole + (count + 1) * Long.BYTES > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * bytes.length + count * Long.BYTES);
    }
    byte[] out = bytes;
    int at = whole;
    long word = pending;
    int bits = pendingBits;
    int done = 0;
    for (; done < count; done++) {
      long shifted = naturals[done] + (1L << order);
      int low = Long.SIZE - 1 - Long.numberOfLeadingZeros(shifted);
      int zeros = low - order;
      if (zeros + low >= WIDEST) {
        break;
      }
      word |= ((shifted ^ (1L << low)) << 1 | 1) << (zeros + bits);
      bits += zeros + low + 1;
      Payloads.putWord(out, at, word);
      at += bits >>> 3;
      word >>>= bits & ~7;
      bits &= 7;
    }
    whole = at;
    pending = word;
    pendingBits = bits;
    for (; done < count; done++) {
      writeCode(naturals[done], order);
    }
  }

  byte[] toBytes() {
    return Arrays.copyOf(bytes, whole + (pendingBits + 7) / 8);
  }
}
