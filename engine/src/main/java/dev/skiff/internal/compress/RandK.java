package dev.skiff.internal.compress;

import dev.skiff.internal.random.SeededStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.IntConsumer;

/** Keeps k random coordinates of d, times d/k. Both ends draw them, so no index is sent. */
public record RandK(double fraction) implements Compressor {
  public RandK {
    Payloads.requireFraction(fraction);
  }

  @Override
  public byte[] encode(double[] u, Draw draw) {
    int kept = Payloads.kept(fraction, u.length);
    ByteBuffer out = ByteBuffer.allocate(kept * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    choose(kept, u.length, draw, i -> out.putFloat(Payloads.narrow(u[i])));
    return out.array();
  }

  @Override
  public void decode(byte[] payload, double[] into, Draw draw) {
    int kept = Payloads.kept(fraction, into.length);
    Payloads.requireLength(payload, (long) kept * Float.BYTES);
    ByteBuffer in = ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
    double gain = (double) into.length / kept;
    Arrays.fill(into, 0);
    choose(kept, into.length, draw, i -> into[i] = Payloads.finite(in.getFloat()) * gain);
  }

  @Override
  public double alpha(int dimension, int members) {
    return (double) dimension / Payloads.kept(fraction, dimension) - 1;
  }

  /** Selection sampling: every subset is equally likely, and it needs no memory. */
  private static void choose(int kept, int dimension, Draw draw, IntConsumer chosen) {
    SeededStream random = draw.own();
    for (int i = 0, wanted = kept; wanted > 0; i++) {
      if (random.nextInt(dimension - i) < wanted) {
        chosen.accept(i);
        wanted--;
      }
    }
  }
}
