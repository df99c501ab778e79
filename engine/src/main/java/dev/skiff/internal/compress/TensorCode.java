package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Tensor;
import java.util.Arrays;

/**
 * The lossless code of a network's integers, as {@code network.proto} specifies it. Rows and
 * columns of a layer differ greatly in size, and neighbouring rows are often alike, so each integer
 * is coded in the context of the recent sizes in its row and column, and of the entry above it.
 */
final class TensorCode {
  /** Sizes up to this are coded in unary, where each bit adapts. */
  private static final int LONGEST_UNARY = 14;

  private static final int MOST_GAMMA_BITS = 29;

  // The recent sizes are fixed-point numbers, which forget over 16 entries and over 8 rows.
  private static final int UNIT = 64;
  private static final int ROW_SHIFT = 4;
  private static final int COLUMN_SHIFT = 3;
  private static final int SIZE_FLOOR = 8;
  private static final int LEVEL_SHIFT = 7;

  // The contexts: those of signs, then of zeros, then of sizes.
  private static final int LEVELS = 14;
  private static final int SIGN_REACH = 2;
  private static final int ZERO_KINDS = 3;
  private static final int AGREEMENTS = 4;
  private static final int UNARY_KINDS = 4;
  private static final int FIRST_ZERO = 2 * SIGN_REACH + 1;
  private static final int FIRST_SIZE = FIRST_ZERO + LEVELS * ZERO_KINDS;
  static final int CONTEXTS = FIRST_SIZE + LEVELS * AGREEMENTS * UNARY_KINDS;

  private TensorCode() {}

  /** Writes one tensor's integers, or reads them into the array. */
  static void code(ArithmeticCoder coder, Tensor tensor, int[] integers) {
    int columns = tensor.columns();
    int[] columnSizes = new int[columns];
    Arrays.fill(columnSizes, UNIT / 2);
    int rowSize = UNIT / 2;
    for (int row = 0, i = tensor.offset(); row < tensor.rows(); row++) {
      for (int column = 0; column < columns; column++, i++) {
        int product = (rowSize + SIZE_FLOOR) * (columnSizes[column] + SIZE_FLOOR);
        int level = Integer.SIZE - Integer.numberOfLeadingZeros(product >> LEVEL_SHIFT);
        integers[i] = entry(coder, integers[i], level, row == 0 ? 0 : integers[i - columns]);
        int size = UNIT * Math.min(Math.abs(integers[i]), LONGEST_UNARY + 1);
        rowSize += (size - rowSize) >> ROW_SHIFT;
        columnSizes[column] += (size - columnSizes[column]) >> COLUMN_SHIFT;
      }
    }
  }

  private static int entry(ArithmeticCoder coder, int value, int level, int above) {
    if (!coder.code(
        FIRST_ZERO + level * ZERO_KINDS + Math.min(Math.abs(above), ZERO_KINDS - 1), value != 0)) {
      return 0;
    }
    boolean negative =
        coder.code(SIGN_REACH + Math.max(-SIGN_REACH, Math.min(SIGN_REACH, above)), value < 0);
    int agreement = Math.max(0, Math.min(AGREEMENTS - 1, negative ? -above : above));
    int contexts = FIRST_SIZE + (level * AGREEMENTS + agreement) * UNARY_KINDS;
    int size = 1;
    while (size <= LONGEST_UNARY
        && coder.code(contexts + Math.min(size, UNARY_KINDS) - 1, Math.abs(value) > size)) {
      size++;
    }
    if (size > LONGEST_UNARY) {
      size = LONGEST_UNARY + gamma(coder, Math.abs(value) - LONGEST_UNARY);
    }
    return negative ? -size : size;
  }

  private static int gamma(ArithmeticCoder coder, int value) {
    int bits = 0;
    while (coder.codeEven(value >> (bits + 1) != 0)) {
      MalformedException.require(++bits <= MOST_GAMMA_BITS, "a coded integer is too large");
    }
    int coded = 1;
    for (int bit = bits - 1; bit >= 0; bit--) {
      coded = 2 * coded + (coder.codeEven(((value >> bit) & 1) != 0) ? 1 : 0);
    }
    return coded;
  }
}
