package dev.skiff.internal.read.text;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Scans bytes eight at a time, as the lanes of a long that is here called a word. */
final class ByteSearch {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  private ByteSearch() {}

  /** Eight bytes, with the first in the low bits. */
  static long word(byte[] bytes, int at) {
    return (long) LONGS.get(bytes, at);
  }

  /** How many of a word's bytes are digits before the first that is not. */
  static int leadingDigits(long word) {
    long values = word ^ ('0' * LOW_BITS);
    long others = (values | (values + (0x80 - 10) * LOW_BITS)) & HIGH_BITS;
    return Long.numberOfTrailingZeros(others) >>> 3;
  }

  /** The number that a word's first bytes spell. Digits are joined in pairs, fours and eights. */
  static long valueOfDigits(long word, int count) {
    int halfGap = 32 - 4 * count;
    long digits = ((word ^ ('0' * LOW_BITS)) << halfGap) << halfGap;
    long pairs = (digits * 10 + (digits >>> 8)) & 0x00FF00FF00FF00FFL;
    long fours = (pairs * 100 + (pairs >>> 16)) & 0x0000FFFF0000FFFFL;
    return (fours * 10_000 + (fours >>> 32)) & 0xFFFFFFFFL;
  }

  /** Whether the first bytes are all below 128. */
  static boolean isAscii(byte[] bytes, int count) {
    long all = 0;
    for (int at = 0; at <= count - Long.BYTES; at += Long.BYTES) {
      all |= word(bytes, at);
    }
    for (int at = count - count % Long.BYTES; at < count; at++) {
      all |= bytes[at];
    }
    return (all & HIGH_BITS) == 0;
  }

  /** The first index of a byte from {@code from} to {@code to} - 1, or -1. */
  static int indexOf(byte[] bytes, int from, int to, byte wanted) {
    int at = from;
    for (; at <= to - Long.BYTES; at += Long.BYTES) {
      long differences = word(bytes, at) ^ (wanted * LOW_BITS);
      long zeros = (differences - LOW_BITS) & ~differences & HIGH_BITS;
      if (zeros != 0) {
        return at + Long.numberOfTrailingZeros(zeros) / Byte.SIZE;
      }
    }
    for (; at < to; at++) {
      if (bytes[at] == wanted) {
        return at;
      }
    }
    return -1;
  }
}
