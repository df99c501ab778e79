package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;

/** Reads what a {@link BitWriter} wrote. Past the end it reads zeros, and {@link #end} objects. */
final class BitReader {
  /** The most bits that follow the leading one of a code. */
  static final int WIDEST_CODE = 50;

  private final byte[] bytes;
  private long position;

  BitReader(byte[] bytes) {
    this.bytes = bytes;
  }

  /** The next field, of a width of at most 56. */
  long read(int width) {
    long value = peek() & ((1L << width) - 1);
    position += width;
    return value;
  }

  /** The next float32, which must be finite. */
  double readFloat() {
    return Payloads.finite(Float.intBitsToFloat((int) read(Float.SIZE)));
  }

  /** The next number in the Exp-Golomb code of this order. */
  long readCode(int order) {
    int zeros = Long.numberOfTrailingZeros(peek());
    position += zeros + 1;
    int low = zeros + order;
    MalformedException.require(
        low <= WIDEST_CODE, "a grid vector ends early or holds too large an integer");
    return read(low) + (1L << low) - (1L << order);
  }

  /** Reads many Exp-Golomb codes, taking as many from one load as it holds. */
  void readCodes(long[] naturals, int count, int order) {
    int done = 0;
    while (done < count) {
      long word = peek();
      int used = 0;
      for (; done < count; done++) {
        int zeros = Long.numberOfTrailingZeros(word);
        int length = 2 * zeros + order + 1;
        if (used + length > WIDEST_CODE + 1) {
          break;
        }
        long top = 1L << (zeros + order);
        naturals[done] = ((word >>> (zeros + 1)) & (top - 1)) + top - (1L << order);
        word >>>= length;
        used += length;
      }
      position += used;
      if (used == 0) {
        naturals[done++] = readCode(order);
      }
    }
  }

  /** Checks that the fields read fill the bytes. */
  void end() {
    Payloads.requireLength(bytes, (position + 7) / 8);
  }

  private long peek() {
    return Payloads.word(bytes, (int) (position >>> 3)) >>> (position & 7);
  }
}
