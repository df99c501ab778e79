package dev.skiff.internal.read.parquet;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Reads small whole numbers in Parquet's hybrid of repeated values and bit-packed groups, many at a
 * time. Damaged bytes throw a {@link RuntimeException}.
 */
final class HybridRuns {
  /** Packed values come in groups of this many. */
  private static final int GROUP = 8;

  private final ByteBuffer bytes;
  private final int width;
  private long leftInRun;
  private boolean packed;
  private int repeated;
  private long nextBit;

  /** Reads values of {@code width} bits from the rest of a little-endian buffer. */
  HybridRuns(ByteBuffer bytes, int width) {
    if (width < 0 || width > Integer.SIZE) {
      throw new IllegalStateException("a page's values are " + width + " bits wide");
    }
    this.bytes = bytes;
    this.width = width;
  }

  void read(int[] into, int count) {
    for (int done = 0; done < count; ) {
      if (leftInRun == 0) {
        beginRun();
      }
      int end = done + (int) Math.min(leftInRun, count - done);
      if (packed) {
        unpack(into, done, end);
      } else {
        Arrays.fill(into, done, end, repeated);
      }
      leftInRun -= end - done;
      done = end;
    }
  }

  /** Skips the next values and returns true if they are all within one run of this value. */
  boolean skipRepeated(int value, int count) {
    if (leftInRun == 0) {
      beginRun();
    }
    boolean all = !packed && repeated == value && leftInRun >= count;
    leftInRun -= all ? count : 0;
    return all;
  }

  private void beginRun() {
    long header = 0;
    for (int shift = 0, next = 0x80; (next & 0x80) != 0 && shift < Integer.SIZE; shift += 7) {
      next = bytes.get();
      header |= (long) (next & 0x7F) << shift;
    }
    packed = (header & 1) == 1;
    if (packed) {
      leftInRun = (header >>> 1) * GROUP;
      nextBit = (long) bytes.position() * Byte.SIZE;
      // A writer may leave out the padding of its last group.
      bytes.position((int) Math.min(bytes.limit(), bytes.position() + (header >>> 1) * width));
    } else {
      leftInRun = header >>> 1;
      repeated = 0;
      for (int shift = 0; shift < width; shift += Byte.SIZE) {
        repeated |= (bytes.get() & 0xFF) << shift;
      }
    }
  }

  private void unpack(int[] into, int from, int to) {
    long bit = nextBit;
    nextBit += (long) (to - from) * width;
    if (nextBit > (long) bytes.limit() * Byte.SIZE) {
      throw new IllegalStateException("a page ends within its values");
    }
    long mask = (1L << width) - 1;
    int lastWord = bytes.limit() - Long.BYTES;
    for (int i = from; i < to; i++, bit += width) {
      int at = (int) (bit >>> 3);
      long word = at <= lastWord ? bytes.getLong(at) : tail(at);
      into[i] = (int) (word >>> (bit & 7) & mask);
    }
  }

  /** The last bytes, as a word that is padded with zeros. */
  private long tail(int at) {
    long word = 0;
    for (int i = bytes.limit() - 1; i >= at; i--) {
      word = word << Byte.SIZE | (bytes.get(i) & 0xFF);
    }
    return word;
  }
}
