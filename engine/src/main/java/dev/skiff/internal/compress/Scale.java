package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;

/** A number from 0 up in 16 bits: a float64's whole exponent and five bits of its fraction. */
public final class Scale {
  private static final int DROPPED_BITS = 47;

  /** The code of 2⁻¹⁰²², the least scale whose reciprocal is finite with room to spare. */
  private static final int LEAST = 1 << 5;

  private static final int GREATEST = (0x7FF << 5) - 1;

  private Scale() {}

  /** The code of the least normal scale that is no less than the value, if there is one. */
  public static int atLeast(double value) {
    long code = (Double.doubleToRawLongBits(value) + (1L << DROPPED_BITS) - 1) >>> DROPPED_BITS;
    return (int) Math.max(LEAST, Math.min(GREATEST, code));
  }

  /** The number that a code stands for. */
  public static double value(int code) {
    if (code < 0 || code > GREATEST) {
      throw new MalformedException("a scale has the code " + code + ", which is not finite");
    }
    return Double.longBitsToDouble((long) code << DROPPED_BITS);
  }
}
