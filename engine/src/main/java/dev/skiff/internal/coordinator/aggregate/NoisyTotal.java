package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * The total of a private statistic over the sites, in units in which one row's part has a norm of
 * at most 1.
 *
 * @param deviation that of each value's noise, which is independent of the others'
 */
public record NoisyTotal(double[] values, double deviation) {
  /** The best estimate from two answers to one question. */
  public NoisyTotal pooledWith(NoisyTotal other) {
    double own = 1 / (deviation * deviation);
    double precision = own + 1 / (other.deviation * other.deviation);
    double[] pooled = new double[values.length];
    Arrays.setAll(pooled, i -> other.values[i] + own / precision * (values[i] - other.values[i]));
    return new NoisyTotal(pooled, 1 / Math.sqrt(precision));
  }

  /** A range of the values, in other units. */
  public NoisyTotal part(int from, int length, double factor) {
    double[] part = Arrays.copyOfRange(values, from, from + length);
    VectorMath.set(part, factor, part);
    return new NoisyTotal(part, factor * deviation);
  }

  /** The values with as much noise again, to show how far the noise may have moved a figure. */
  public double[] redrawn(RandomGenerator random) {
    return Arrays.stream(values).map(value -> value + deviation * random.nextGaussian()).toArray();
  }
}
