package dev.skiff.internal.oracle;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.plan.TrainingPlan;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** One site's operator Fᵢ, penalty included. One thread at a time calls it. */
public interface Oracle extends AutoCloseable {
  /** A sum over the rows that one process holds. A site on Spark sends it to its executors. */
  interface RowSum extends Serializable {
    double[] of(Rows rows, TrainingPlan plan);
  }

  /** Writes Fᵢ(z) into {@code field} and returns the site's objective, or NaN if it has none. */
  double evaluate(double[] z, double[] field);

  /** Bounds on the operator, or null where they are unknown. They may be slow to work out. */
  default @Nullable OperatorBounds constants() {
    return null;
  }

  /** The site's training rows, or null if there are none in this process. */
  default @Nullable Rows rows() {
    return null;
  }

  /** The derivatives of training rows that are in other processes, or null if there are none. */
  default @Nullable RowDerivatives remoteRows() {
    return null;
  }

  /** The total of a sum of this length over all the site's training rows, wherever they are. */
  default double[] sum(TrainingPlan plan, int length, RowSum sum) {
    Rows rows = rows();
    if (rows == null) {
      throw new BadInputException(
          "this job sums the rows of a linear model, and --model "
              + plan.model().flag()
              + " is none; choose another model");
    }
    return sum.of(rows, plan);
  }

  /** The same for the rows of a job of trees. */
  default double[] sumTreeRows(int length, TreeRows.TreeSum sum) {
    throw new MalformedException(
        "the coordinator asked for the sums of trees, and the plan has none");
  }

  /** Throws the reason, if this site cannot serve the methods that draw batches or gossip. */
  default void requireLocalRows() {}

  /** How the model z does on this site's rows. */
  default SiteScore score(double[] z) {
    throw new BadInputException("this model has no rows to score");
  }

  /** The same, with or without a histogram of the training rows' scores. */
  default SiteScore score(double[] z, boolean trainingHistogram) {
    return score(z);
  }

  /** Frees native memory. */
  @Override
  default void close() {}
}
