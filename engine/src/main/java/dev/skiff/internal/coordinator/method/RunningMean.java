package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;

/** The mean of the points since it was last cleared. */
public final class RunningMean {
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

  public void save(StateWriter out) {
    out.vector(mean).integer(count);
  }

  public void load(StateReader in) {
    mean = in.vector(mean.length);
    count = in.count(Integer.MAX_VALUE);
  }
}
