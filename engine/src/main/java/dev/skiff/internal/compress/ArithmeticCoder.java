package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;
import java.util.Arrays;

/**
 * The adaptive binary arithmetic coder of {@code network.proto}. Writing and reading take the same
 * calls, so the code that chooses contexts serves both.
 */
final class ArithmeticCoder {
  private static final int PRECISION_BITS = 16;
  private static final int CERTAIN = (1 << PRECISION_BITS) - 1;
  private static final int EVEN = 1 << (PRECISION_BITS - 1);

  /** No bit is taken for certain, so a surprise costs at most ten bits. */
  private static final int LEAST_CHANCE = 64;

  /** A context forgets over about this many bits, so that it follows a change of statistics. */
  private static final int MEMORY = 128;

  private static final long WORD = 0xFFFF_FFFFL;
  private static final int TOP_SHIFT = 24;

  private final int[] chances;
  private final int[] counts;
  private final boolean reading;
  private byte[] bytes;
  private int position;
  private long low;
  private long high = WORD;
  private long window;

  private ArithmeticCoder(int contexts, byte[] bytes, int position, boolean reading) {
    chances = new int[contexts];
    Arrays.fill(chances, EVEN);
    counts = new int[contexts];
    this.bytes = bytes;
    this.position = position;
    this.reading = reading;
  }

  /** A coder that appends to these bytes. */
  static ArithmeticCoder writer(int contexts, byte[] header) {
    return new ArithmeticCoder(contexts, header, header.length, false);
  }

  /** A coder that reads these bytes from a position on, and ignores the bits that it is given. */
  static ArithmeticCoder reader(int contexts, byte[] bytes, int position) {
    ArithmeticCoder coder = new ArithmeticCoder(contexts, bytes, position, true);
    for (int i = 0; i < Integer.BYTES; i++) {
      coder.shift();
    }
    return coder;
  }

  /** Writes or reads one bit, and returns it. */
  boolean code(int context, boolean bit) {
    int chance = chances[context];
    boolean coded = codeWith(chance, bit);
    int gap = (coded ? CERTAIN : 0) - chance;
    // Nearly all bits meet a full memory, whose constant divisor needs no division.
    chance += counts[context] == MEMORY - 2 ? gap / MEMORY : gap / (counts[context]++ + 2);
    chances[context] = Math.max(LEAST_CHANCE, Math.min(CERTAIN + 1 - LEAST_CHANCE, chance));
    return coded;
  }

  /** Writes or reads one bit that has no context, and returns it. */
  boolean codeEven(boolean bit) {
    return codeWith(EVEN, bit);
  }

  private boolean codeWith(int chance, boolean bit) {
    long middle = low + (((high - low) * chance) >> PRECISION_BITS);
    boolean coded = reading ? window <= middle : bit;
    high = coded ? middle : high;
    low = coded ? low : middle + 1;
    while ((low ^ high) >> TOP_SHIFT == 0) {
      shift();
    }
    return coded;
  }

  private void shift() {
    if (reading) {
      MalformedException.require(position < bytes.length, "a coded vector is cut short");
      window = ((window << Byte.SIZE) & WORD) | Byte.toUnsignedLong(bytes[position++]);
    } else {
      if (position == bytes.length) {
        bytes = Arrays.copyOf(bytes, 2 * position + Long.BYTES);
      }
      bytes[position++] = (byte) (low >> TOP_SHIFT);
    }
    low = (low << Byte.SIZE) & WORD;
    high = ((high << Byte.SIZE) & WORD) | 0xFF;
  }

  /** Ends the writing, and returns all the bytes. */
  byte[] written() {
    for (int i = 0; i < Integer.BYTES; i++) {
      shift();
    }
    return Arrays.copyOf(bytes, position);
  }

  /** Ends the reading. */
  void requireEnd() {
    MalformedException.require(position == bytes.length, "a coded vector has bytes after its end");
  }
}
