package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/** The mean of the points since it was last cleared. */
public final class RunningMean implements Persistent {
  private double[] mean;
  private long count;

  public RunningMean(int dimension) {
    mean = new double[dimension];
  }

  public void add(double[] point) {
    double share = 1.0 / (double) ++count;
    for (int j = 0; j < mean.length; j++) {
      mean[j] = (1 - share) * mean[j] + share * point[j];
    }
  }

  public void clear() {
    count = 0;
  }

  public long count() {
    return count;
  }

  /** A copy of the mean, or of the given point if there is none. */
  public double[] orElse(double[] point) {
    return (count > 0 ? mean : point).clone();
  }

  @Override
  public void persist(Fields fields) {
    mean = fields.vector("mean", mean);
    count = fields.integer("count", count);
  }
}
