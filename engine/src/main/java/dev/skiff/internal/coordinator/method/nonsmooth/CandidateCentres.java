package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.coordinator.method.RunningMean;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Batch losses are too noisy to pick the best centre, and scoring every centre on all rows would
 * undo the saving of batches. So each group of centres yields two candidates: the one with the
 * least batch loss, and their mean, which by convexity is no worse than the typical one.
 */
final class CandidateCentres implements Persistent {
  private final RunningMean mean;
  private final double[] bestCentre;
  private double bestLoss = Double.POSITIVE_INFINITY;

  CandidateCentres(int dimension) {
    mean = new RunningMean(dimension);
    bestCentre = new double[dimension];
  }

  void add(double[] centre, double batchLoss) {
    mean.add(centre);
    if (batchLoss < bestLoss) {
      bestLoss = batchLoss;
      VectorMath.copy(bestCentre, centre);
    }
  }

  /** The centres in this group. It is 0 once both candidates have been scored. */
  long centres() {
    return mean.count();
  }

  /** A copy of the next candidate to score. */
  double[] candidate() {
    return bestLoss < Double.POSITIVE_INFINITY ? bestCentre.clone() : mean();
  }

  double[] mean() {
    return mean.orElse(bestCentre);
  }

  /** Drops the {@link #candidate}, which has been scored. */
  void scored() {
    if (bestLoss == Double.POSITIVE_INFINITY) {
      mean.clear();
    }
    bestLoss = Double.POSITIVE_INFINITY;
  }

  @Override
  public void persist(Fields fields) {
    fields.group("mean", mean);
    VectorMath.copy(bestCentre, fields.vector("best_centre", bestCentre));
    bestLoss = fields.number("best_loss", bestLoss);
  }
}
