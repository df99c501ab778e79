package dev.skiff.worker;

import dev.skiff.internal.custom.CustomNetwork;
import dev.skiff.internal.custom.NetworkSource;
import dev.skiff.internal.data.Tensor;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Cuts batches into the calls that a {@link Network} takes. */
final class NetworkCalls implements CustomNetwork {
  /**
   * The fingerprint drops these bits of a loss, so that another order of summation does not change
   * it.
   */
  private static final int NOISY_BITS = 42;

  private final Network network;
  private float[] part = {};

  NetworkCalls(Network network) {
    this.network = network;
  }

  @Override
  public List<Tensor> tensors() {
    return Tensor.consecutive(List.of(network.shapes()), network.buffers());
  }

  /**
   * A digest of the first rows' loss at a fixed point, which is all that can be seen of the data.
   */
  @Override
  public long fingerprint() {
    double loss =
        fit(start(0), IntStream.range(0, Math.min(count(), Network.MOST_ROWS)).toArray()).loss();
    return (Double.doubleToLongBits(loss) + (1L << (NOISY_BITS - 1))) >> NOISY_BITS;
  }

  @Override
  public int count() {
    return network.rows();
  }

  @Override
  public float[] start(long seed) {
    float[] start = new float[Tensor.dimension(tensors())];
    network.start(seed, start);
    return start;
  }

  @Override
  public double gradient(float[] z, int[] batch, int size, float[] gradient) {
    part = part.length == z.length ? part : new float[z.length];
    Arrays.fill(gradient, 0);
    double loss = 0;
    for (int[] rows : calls(batch, size)) {
      Arrays.fill(part, 0);
      float share = (float) rows.length / (float) size;
      loss += share * network.gradient(z, rows, part);
      for (int i = 0; i < part.length; i++) {
        gradient[i] += share * part[i];
      }
    }
    return loss;
  }

  @Override
  public FitSums fit(float[] z, int[] rows) {
    double loss =
        Arrays.stream(calls(rows, rows.length))
            .mapToDouble(some -> some.length * network.validationLoss(z, some))
            .sum();
    return new FitSums(rows.length, loss, 0);
  }

  /**
   * Parts of nearly equal size, since a layer that normalises its batch needs more than a few rows.
   */
  private static int[][] calls(int[] rows, long size) {
    return NetworkSource.evenParts(
        rows, size, (int) ((size + Network.MOST_ROWS - 1) / Network.MOST_ROWS));
  }
}
