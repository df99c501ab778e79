package dev.skiff.internal.mask;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/** The wide integers in which numbers of unknown size are added, with room for the most sites. */
enum FixedPoint {
  /** The format that keeps 50 bits or more of any number from 2⁻⁴⁶ to 2⁵⁵. */
  USUAL(160, 96),

  /** The format that holds every float64 exactly, even times a count of rows. */
  FULL_RANGE(2176, 1074);

  private static final BigDecimal BEYOND_USUAL = BigDecimal.valueOf(1L << 55);

  final int bits;
  private final int fractionBits;

  FixedPoint(int bits, int fractionBits) {
    this.bits = bits;
    this.fractionBits = fractionBits;
  }

  int bytes() {
    return bits / Byte.SIZE;
  }

  /** The place of a number's highest bit. */
  int place(double number) {
    return Math.getExponent(number) + fractionBits;
  }

  /** Whether the most sites' total of such numbers fits. */
  boolean holds(BigDecimal number) {
    return this == FULL_RANGE || number.abs().compareTo(BEYOND_USUAL) < 0;
  }

  BigInteger encode(BigDecimal number) {
    return number.multiply(unit()).setScale(0, RoundingMode.HALF_EVEN).toBigInteger();
  }

  /** The number that an integer from 0 to below 2^bits stands for, in two's complement. */
  BigDecimal decode(BigInteger field) {
    BigInteger signed =
        field.testBit(bits - 1) ? field.subtract(BigInteger.ONE.shiftLeft(bits)) : field;
    // Dividing by 2^k is multiplying by 5^k and moving the decimal point, which is exact.
    return new BigDecimal(signed.multiply(BigInteger.valueOf(5).pow(fractionBits)), fractionBits);
  }

  private BigDecimal unit() {
    return new BigDecimal(BigInteger.ONE.shiftLeft(fractionBits));
  }
}
