package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;

/**
 * Rounds to the nearest multiple of one spacing, and writes the integers in an Exp-Golomb code
 * whose order is chosen for each block. The error is what was asked for, and the length follows.
 *
 * @param spacing the {@link Scale} code of the spacing wanted; decoding does not need it
 */
public record Grid(int spacing) implements Compressor {
  /** The grid as a kind of codec, before a spacing is chosen. */
  public static final Grid ANY = new Grid(0);

  /** The integers have at most so many bits, which keeps their products with the spacing exact. */
  public static final int MOST_BITS = 48;

  private static final int BLOCK = 32;

  /** Adding this rounds to a whole number, and leaves that in the low bits of the sum. */
  private static final double ROUNDER = 0x1.8p52;

  /** No integer that a code can hold overflows when it is multiplied by this. */
  private static final double SAFE_SCALE = 0x1p960;

  public Grid {
    Scale.value(spacing);
  }

  /** The grid whose rounding errors have about this standard deviation. */
  public static Grid withError(double deviation) {
    return new Grid(Scale.atLeast(deviation * Math.sqrt(12)));
  }

  /** The grid whose spacing is 2^-bits of the typical coordinate of u. */
  public static Grid withPrecision(double[] u, int bits) {
    return new Grid(Scale.atLeast(Math.scalb(VectorMath.norm(u) / Math.sqrt(u.length), -bits)));
  }

  /** The spacing that a payload was rounded to. No coordinate is off by more than half of it. */
  public static double spacingOf(byte[] payload) {
    return Scale.value((int) new BitReader(payload).read(Character.SIZE));
  }

  @Override
  public byte[] encode(double[] u, Draw draw) {
    return encodeInPlace(u.clone(), draw);
  }

  @Override
  public byte[] encodeInPlace(double[] u, Draw draw) {
    int code =
        Math.max(spacing, Scale.atLeast(Math.scalb(Payloads.largest(u, 0, u.length), -MOST_BITS)));
    double scale = Scale.value(code);
    double inverse = 1 / scale;
    BitWriter out = new BitWriter(2 * u.length);
    out.write(code, Character.SIZE);
    long[] block = new long[BLOCK];
    int mode = 0;
    for (int from = 0; from < u.length; from += BLOCK) {
      int count = Math.min(BLOCK, u.length - from);
      int widths = 0;
      for (int j = 0; j < count; j++) {
        double shifted = u[from + j] * inverse + ROUNDER;
        u[from + j] = (shifted - ROUNDER) * scale;
        block[j] = fold(Double.doubleToRawLongBits(shifted) - Double.doubleToRawLongBits(ROUNDER));
        widths += Long.SIZE - Long.numberOfLeadingZeros(block[j]);
      }
      int next = mode(widths, count);
      out.writeCode(fold(next - mode), 0);
      mode = next;
      if (mode > 0) {
        out.writeCodes(block, count, mode - 1);
      }
    }
    return out.toBytes();
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    BitReader in = new BitReader(payload);
    double scale = Scale.value((int) in.read(Character.SIZE));
    long[] block = new long[BLOCK];
    long mode = 0;
    for (int from = 0; from < into.length; from += BLOCK) {
      int count = Math.min(BLOCK, into.length - from);
      mode += unfold(in.readCode(0));
      if (mode < 0 || mode > BitReader.WIDEST_CODE + 1) {
        throw new MalformedException("a grid block has the mode " + mode);
      }
      if (mode == 0) {
        Arrays.fill(into, from, from + count, 0);
        continue;
      }
      in.readCodes(block, count, (int) mode - 1);
      for (int j = 0; j < count; j++) {
        into[from + j] = (double) unfold(block[j]) * scale;
      }
    }
    in.end();
    if (scale > SAFE_SCALE) {
      Payloads.finite(Payloads.largest(into, 0, into.length));
    }
  }

  @Override
  public boolean unbiased() {
    return false;
  }

  /** The nearest multiple is never further off than zero is. */
  @Override
  public double alpha(int dimension, int members) {
    return 1;
  }

  /** 0 for a block of zeros, or else 1 plus an order a little under the integers' mean width. */
  private static int mode(int widths, int count) {
    return widths == 0 ? 0 : 1 + Math.max(0, (8 * widths - 3 * count) / (8 * count));
  }

  /** 0, −1, 1, −2, … become 0, 1, 2, 3, … */
  private static long fold(long integer) {
    return (integer << 1) ^ (integer >> 63);
  }

  private static long unfold(long natural) {
    return (natural >>> 1) ^ -(natural & 1);
  }
}
