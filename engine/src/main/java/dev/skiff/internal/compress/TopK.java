package dev.skiff.internal.compress;

import static dev.skiff.internal.MalformedException.require;

import java.util.Arrays;

/** Keeps the k coordinates of greatest magnitude. It is biased, so it needs tracking. */
public record TopK(double fraction) implements Compressor {
  public TopK {
    Payloads.requireFraction(fraction);
  }

  @Override
  public byte[] encode(double[] u, Draw draw) {
    int kept = Payloads.kept(fraction, u.length);
    // Radix selection finds the kth greatest magnitude a byte at a time, without a copy of u.
    int threshold = 0;
    int ties = kept;
    int[] counts = new int[256];
    for (int shift = 24; shift >= 0; shift -= 8) {
      Arrays.fill(counts, 0);
      for (double value : u) {
        int key = magnitude(value);
        if ((key ^ threshold) >>> shift < 256) {
          counts[(key >>> shift) & 0xFF]++;
        }
      }
      int digit = 255;
      while (counts[digit] < ties) {
        ties -= counts[digit--];
      }
      threshold |= digit << shift;
    }
    BitWriter out = new BitWriter(kept * 7);
    for (int i = 0; i < u.length; i++) {
      int key = magnitude(u[i]);
      if (key > threshold || (key == threshold && ties-- > 0)) {
        out.write(i, indexBits(u.length));
        out.writeFloat(u[i]);
      }
    }
    return out.toBytes();
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    BitReader in = new BitReader(payload);
    Arrays.fill(into, 0);
    int previous = -1;
    for (int left = Payloads.kept(fraction, into.length); left > 0; left--) {
      int i = (int) in.read(indexBits(into.length));
      require(i > previous && i < into.length, "a Top-K index is out of order or out of range");
      into[i] = in.readFloat();
      previous = i;
    }
    in.end();
  }

  @Override
  public boolean unbiased() {
    return false;
  }

  @Override
  public double alpha(int dimension, int members) {
    return 1 - (double) Payloads.kept(fraction, dimension) / dimension;
  }

  /** On Gaussian values, what is left out is under a third of its bound. */
  @Override
  public double noise(int dimension, int members) {
    return ((double) dimension / Payloads.kept(fraction, dimension) - 1) / 3;
  }

  private static int magnitude(double value) {
    return Float.floatToRawIntBits((float) value) & Integer.MAX_VALUE;
  }

  private static int indexBits(int dimension) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(dimension - 1);
  }
}
