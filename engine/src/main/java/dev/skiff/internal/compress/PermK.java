package dev.skiff.internal.compress;

import dev.skiff.internal.random.SeededStream;
import java.util.Arrays;
import java.util.function.IntConsumer;

/**
 * Deals the coordinates out among the n workers, times n, so that each is sent exactly once.
 *
 * <p>The shared permutation rotates each run of n coordinates at random. That has the mean and the
 * variance of a uniform permutation, and a worker finds its share in d/n draws.
 */
public record PermK() implements Compressor {
  @Override
  public byte[] encode(double[] u, Draw draw) {
    BitWriter out = new BitWriter(u.length / draw.members() * Float.BYTES);
    deal(u.length, draw, i -> out.writeFloat(u[i]));
    return out.toBytes();
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    BitReader in = new BitReader(payload);
    Arrays.fill(into, 0);
    deal(into.length, draw, i -> into[i] = in.readFloat() * draw.members());
    in.end();
  }

  @Override
  public double alpha(int dimension, int members) {
    return members - 1;
  }

  private static void deal(int dimension, Draw draw, IntConsumer dealt) {
    SeededStream random = draw.shared();
    int members = draw.members();
    for (int from = 0; from < dimension; from += members) {
      int i = from + (draw.rank() + random.nextInt(members)) % members;
      if (i < dimension) {
        dealt.accept(i);
      }
    }
  }
}
