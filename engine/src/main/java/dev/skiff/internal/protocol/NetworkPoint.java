package dev.skiff.internal.protocol;

import dev.skiff.internal.compress.TensorGrid;

/**
 * The point z of {@code network.proto} and its moving average. The coordinator and the sites move
 * their copies with this code, so that they agree to the bit.
 */
public final class NetworkPoint {
  private final float[] z;
  private final float[] average;

  /** It takes over the array. */
  public NetworkPoint(float[] start) {
    z = start;
    average = start.clone();
  }

  /** The caller must not change the array. */
  public float[] current() {
    return z;
  }

  /** The caller must not change the array. */
  public float[] average() {
    return average;
  }

  /** Moves z, ends it with these values of its buffers, and lets the average follow. */
  public void move(TensorGrid move, float[] buffers, float averaging) {
    move.addTo(z, 1);
    System.arraycopy(buffers, 0, z, z.length - buffers.length, buffers.length);
    for (int i = 0; i < z.length; i++) {
      average[i] += averaging * (z[i] - average[i]);
    }
  }
}
