package dev.skiff.internal.compress;

import java.util.Arrays;

/**
 * An adaptive code for integers that come in pairs, as the curvatures and slopes of histograms do.
 * Each is written as its number of bits in unary, its sign and its lower bits. The sizes of the two
 * integers before it are its context.
 */
public final class IntegerCode {
  /** A larger integer would not be exact in a float64. */
  private static final int MOST_BITS = 53;

  /** Sizes in bits from this one up share a context. */
  private static final int SIZES = 12;

  private static final int UNARY_CONTEXTS = 2 * SIZES * SIZES * SIZES;

  /** For each member of a pair, the signs of its last two integers that were not 0. */
  private static final int SIGN_CONTEXTS = 2 * 4;

  private static final int CONTEXTS = UNARY_CONTEXTS + SIGN_CONTEXTS + MOST_BITS + 1;

  private IntegerCode() {}

  /** Whether the code can hold all these whole numbers. */
  public static boolean holds(double[] integers) {
    return Arrays.stream(integers).allMatch(value -> Math.abs(value) < (double) (1L << MOST_BITS));
  }

  public static byte[] encode(double[] integers) {
    ArithmeticCoder coder = ArithmeticCoder.writer(CONTEXTS, new byte[0]);
    code(coder, integers.clone());
    return coder.written();
  }

  public static double[] decode(byte[] bytes, int length) {
    ArithmeticCoder coder = ArithmeticCoder.reader(CONTEXTS, bytes, 0);
    double[] integers = new double[length];
    code(coder, integers);
    coder.requireEnd();
    return integers;
  }

  private static void code(ArithmeticCoder coder, double[] integers) {
    int last = 0;
    int beforeLast = 0;
    int[] signs = new int[2];
    for (int i = 0; i < integers.length; i++) {
      int member = i % 2;
      long magnitude = (long) Math.abs(integers[i]);
      int size =
          codeSize(
              coder,
              ((member * SIZES + last) * SIZES + beforeLast) * SIZES,
              Long.SIZE - Long.numberOfLeadingZeros(magnitude));
      if (size > 0) {
        boolean negative = coder.code(UNARY_CONTEXTS + 4 * member + signs[member], integers[i] < 0);
        signs[member] = (2 * signs[member] + (negative ? 1 : 0)) % 4;
        long coded = codeLowerBits(coder, size, magnitude);
        integers[i] = (double) (negative ? -coded : coded);
      }
      beforeLast = last;
      last = Math.min(size, SIZES - 1);
    }
  }

  private static int codeSize(ArithmeticCoder coder, int firstContext, int given) {
    int size = 0;
    while (size < MOST_BITS && coder.code(firstContext + Math.min(size, SIZES - 1), given > size)) {
      size++;
    }
    return size;
  }

  /** Only the highest of the lower bits is uneven enough to have a context. */
  private static long codeLowerBits(ArithmeticCoder coder, int size, long given) {
    long value = 1;
    for (int place = size - 2; place >= 0; place--) {
      boolean bit = (given >> place & 1) == 1;
      boolean coded =
          place == size - 2
              ? coder.code(UNARY_CONTEXTS + SIGN_CONTEXTS + size, bit)
              : coder.codeEven(bit);
      value = 2 * value + (coded ? 1 : 0);
    }
    return value;
  }
}
