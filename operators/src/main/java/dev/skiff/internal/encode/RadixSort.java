package dev.skiff.internal.encode;

import java.util.Arrays;

/** Sorts a large site's scores in linear time, and in the order of {@link Arrays#sort}. */
final class RadixSort {
  /** The counts of one digit then fit the first-level cache, and six passes cover a double. */
  private static final int DIGIT_BITS = 11;

  /** A shorter array sorts faster by comparisons. */
  static final int LEAST_LENGTH = 1 << 12;

  private RadixSort() {}

  static void sort(double[] values) {
    if (values.length < LEAST_LENGTH) {
      Arrays.sort(values);
      return;
    }
    double[] from = values;
    double[] to = new double[values.length];
    // The number of passes is even, so the last one writes to the caller's array.
    for (int shift = 0; shift < Long.SIZE; shift += DIGIT_BITS) {
      distribute(from, to, shift);
      double[] free = from;
      from = to;
      to = free;
    }
  }

  /** Copies the values in the order of one digit, and keeps the order of those that share it. */
  private static void distribute(double[] from, double[] to, int shift) {
    int[] starts = new int[(1 << DIGIT_BITS) + 1];
    for (double value : from) {
      starts[digit(value, shift) + 1]++;
    }
    for (int digit = 1; digit < starts.length; digit++) {
      starts[digit] += starts[digit - 1];
    }
    for (double value : from) {
      to[starts[digit(value, shift)]++] = value;
    }
  }

  /**
   * Doubles order as unsigned integers once the sign bit, and a negative one's other bits, flip.
   */
  private static int digit(double value, int shift) {
    long bits = Double.doubleToLongBits(value);
    long key = bits ^ ((bits >> (Long.SIZE - 1)) | Long.MIN_VALUE);
    return (int) (key >>> shift) & ((1 << DIGIT_BITS) - 1);
  }
}
