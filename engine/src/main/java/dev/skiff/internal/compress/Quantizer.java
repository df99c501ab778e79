package dev.skiff.internal.compress;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.random.SeededStream;

/**
 * Integers of 2 to 8 bits, with one scale for each block of 64 values.
 *
 * @param stochastic whether to round up or down at random, without bias, or else to nearest
 */
public record Quantizer(int bits, boolean stochastic) implements Compressor {
  private static final int BLOCK = 64;

  /** Eight values fill a whole number of bytes, and at most one word. */
  private static final int GROUP = 8;

  /** Adding this leaves a small number in the low bits of the sum, with 16 bits of fraction. */
  private static final double FIXED_POINT = 0x1.8p36;

  private static final long FOUR_HALVES = 0x8000_8000_8000_8000L;

  /** For each width, the integer that each field stands for. */
  private static final double[][] INTEGERS = new double[9][];

  static {
    for (int width = 2; width <= 8; width++) {
      INTEGERS[width] = new double[1 << width];
      for (int field = 0; field < 1 << width; field++) {
        INTEGERS[width][field] = field - ((1 << (width - 1)) - 1);
      }
    }
  }

  public Quantizer {
    if (bits < 2 || bits > 8) {
      throw new MalformedException("a quantiser cannot have " + bits + " bits");
    }
  }

  @Override
  public byte[] encode(double[] u, Draw draw) {
    byte[] out = new byte[length(u.length)];
    SeededStream random = draw.own();
    double shift = FIXED_POINT + levels();
    int at = 0;
    for (int from = 0; from < u.length; from += BLOCK) {
      int to = Math.min(u.length, from + BLOCK);
      int scale = Scale.atLeast(Math.min(Payloads.largest(u, from, to), 0x1.fp1023) / levels());
      double inverse = 1 / Scale.value(scale);
      out[at++] = (byte) scale;
      out[at++] = (byte) (scale >>> 8);
      for (int i = from; i < to; i += GROUP, at += bits) {
        long low = stochastic ? random.nextLong() : FOUR_HALVES;
        long high = stochastic ? random.nextLong() : FOUR_HALVES;
        long word = 0;
        if (i + GROUP <= to) {
          word =
              four(u, i, inverse, shift, low) | four(u, i + 4, inverse, shift, high) << (4 * bits);
        } else {
          for (int j = 0; i + j < to; j++) {
            word |=
                level(u[i + j], inverse, shift, (j < 4 ? low : high) >>> (16 * (j & 3)))
                    << (j * bits);
          }
        }
        Payloads.putWord(out, at, word);
      }
    }
    return out;
  }

  private long four(double[] u, int i, double inverse, double shift, long dither) {
    return level(u[i], inverse, shift, dither)
        | level(u[i + 1], inverse, shift, dither >>> 16) << bits
        | level(u[i + 2], inverse, shift, dither >>> 32) << (2 * bits)
        | level(u[i + 3], inverse, shift, dither >>> 48) << (3 * bits);
  }

  /** ⌊value/scale + levels + dither⌋, where the dither's low 16 bits are a fraction. */
  private static long level(double value, double inverse, double shift, long dither) {
    return ((Double.doubleToRawLongBits(value * inverse + shift) + (dither & 0xFFFF)) >>> 16)
        & 0xFF;
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    Payloads.requireLength(payload, length(into.length));
    int mask = (1 << bits) - 1;
    // Looking an integer up is faster than converting it.
    double[] integers = INTEGERS[bits];
    int at = 0;
    for (int from = 0; from < into.length; from += BLOCK) {
      int to = Math.min(into.length, from + BLOCK);
      double scale = Scale.value((char) Payloads.word(payload, at));
      at += Character.BYTES;
      for (int i = from; i < to; i += GROUP, at += bits) {
        long word = Payloads.word(payload, at);
        if (i + GROUP <= to) {
          for (int j = 0; j < GROUP; j++, word >>>= bits) {
            into[i + j] = integers[(int) word & mask] * scale;
          }
        } else {
          for (int j = i; j < to; j++, word >>>= bits) {
            into[j] = integers[(int) word & mask] * scale;
          }
        }
      }
      if (scale > 0x1p1000) {
        Payloads.finite(Payloads.largest(into, from, to));
      }
    }
  }

  @Override
  public boolean unbiased() {
    return stochastic;
  }

  /** With scale s, a value x has variance at most min(s²/4, s|x|); s is rounded up by 1/32. */
  @Override
  public double alpha(int dimension, int members) {
    double spread = Math.sqrt(Math.min(BLOCK, dimension)) * (33.0 / 32) / levels();
    return Math.min(spread * spread / 4, stochastic ? spread : 1);
  }

  /** The largest of a block of Gaussian values is near 2.6 deviations. */
  @Override
  public double noise(int dimension, int members) {
    return (stochastic ? 1.2 : 0.6) / (levels() * levels());
  }

  @Override
  public Compressor forTracking() {
    return new Quantizer(bits, false);
  }

  private int levels() {
    return (1 << (bits - 1)) - 1;
  }

  private int length(int dimension) {
    return Character.BYTES * ((dimension + BLOCK - 1) / BLOCK) + (dimension * bits + 7) / 8;
  }
}
