package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.coordinator.method.RunningMean;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Batch losses are too noisy to pick the best centre, and scoring every centre on all rows would
 * undo the saving of batches. So each stretch of centres puts up two candidates: the one with the
 * least batch loss, and their mean, which by convexity is no worse than the typical one.
 */
final class Shortlist implements Persistent {
  private final RunningMean mean;
  private final double[] favourite;
  private double favouriteLoss = Double.POSITIVE_INFINITY;

  Shortlist(int dimension) {
    mean = new RunningMean(dimension);
    favourite = new double[dimension];
  }

  void add(double[] centre, double batchLoss) {
    mean.add(centre);
    if (batchLoss < favouriteLoss) {
      favouriteLoss = batchLoss;
      Vectors.copy(favourite, centre);
    }
  }

  /** The centres in this stretch. It is 0 once both candidates have been scored. */
  long centres() {
    return mean.count();
  }

  /** A copy of the next candidate to score. */
  double[] candidate() {
    return favouriteLoss < Double.POSITIVE_INFINITY ? favourite.clone() : mean();
  }

  double[] mean() {
    return mean.orElse(favourite);
  }

  /** Strikes the {@link #candidate} off. */
  void scored() {
    if (favouriteLoss == Double.POSITIVE_INFINITY) {
      mean.clear();
    }
    favouriteLoss = Double.POSITIVE_INFINITY;
  }

  @Override
  public void persist(Fields fields) {
    fields.group("mean", mean);
    Vectors.copy(favourite, fields.vector("favourite", favourite));
    favouriteLoss = fields.number("favourite_loss", favouriteLoss);
  }
}
