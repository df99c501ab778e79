package dev.skiff.internal.read.text;

import java.math.BigInteger;

/**
 * Turns digits that are already read into the nearest double, where one multiplication can tell.
 * This is the idea of Eisel and Lemire's algorithm, with the hard cases left to a full parser.
 */
final class EiselLemire {
  /** The tables end here. A number with more decimals goes to the full parser. */
  private static final int MAX_DECIMALS = 48;

  /** 10⁻ᵏ is RECIPROCALS[k] × 2^-SHIFTS[k], rounded down to 63 bits. */
  private static final long[] RECIPROCALS = new long[MAX_DECIMALS + 1];

  private static final int[] SHIFTS = new int[MAX_DECIMALS + 1];

  static {
    for (int k = 0; k <= MAX_DECIMALS; k++) {
      BigInteger power = BigInteger.TEN.pow(k);
      SHIFTS[k] = 62 + power.subtract(BigInteger.ONE).bitLength();
      RECIPROCALS[k] = BigInteger.ONE.shiftLeft(SHIFTS[k]).divide(power).longValueExact();
    }
  }

  private EiselLemire() {}

  /** The double nearest digits × 10^-decimals. It is NaN if unsure or an argument is negative. */
  static double nearest(long digits, int decimals) {
    if (digits < 0 || decimals < 0 || decimals > MAX_DECIMALS) {
      return Double.NaN;
    } else if (digits == 0) {
      return 0;
    }
    int leftShift = Long.numberOfLeadingZeros(digits) - 1;
    // Two truncations leave the true product less than 2 above this one.
    long product = Math.multiplyHigh(digits << leftShift, RECIPROCALS[decimals]);
    double rounded = (double) product;
    long exponent = (long) Long.SIZE - leftShift - SHIFTS[decimals];
    return rounded == (double) (product + 2)
        ? Double.longBitsToDouble(Double.doubleToRawLongBits(rounded) + (exponent << 52))
        : Double.NaN;
  }
}
