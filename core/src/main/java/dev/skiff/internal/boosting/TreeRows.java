package dev.skiff.internal.boosting;

import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.TrainingPlan;
import java.io.Serializable;
import java.util.function.IntPredicate;

/** The rows of a job of trees that one process holds. One thread at a time calls it. */
public interface TreeRows {
  /** A sum over such rows. A site on Spark sends it to its executors. */
  interface TreeSum extends Serializable {
    double[] of(TreeRows rows, TrainingPlan plan);
  }

  /** Receives a training row's number, and its cells in an array that is used again. */
  interface TrainingRowVisitor {
    void row(int row, double[] cells);
  }

  /** The training rows' labels, weights and offsets. */
  Outcomes outcomes();

  /** Hands over the cells of those training rows that pass a test and have a weight. */
  void visit(IntPredicate wanted, TrainingRowVisitor visitor);

  /** The exact sums, as {@link TreeWork#length} lays them out. */
  double[] sums(TreeWork work);
}
