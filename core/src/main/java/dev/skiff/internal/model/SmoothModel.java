package dev.skiff.internal.model;

import dev.skiff.internal.linear.OuterProducts;

/** A model whose loss is convex and has a second derivative, so that sites can give a Hessian. */
public interface SmoothModel extends LikelihoodModel {
  /** The symmetric matrix of one row's second derivatives in its scores. */
  @FunctionalInterface
  interface SecondDerivative {
    double at(int output, int otherOutput);
  }

  /**
   * The second derivative at a row's scores. The result may use the array, and overwrite it.
   *
   * @param damping what to add to a second derivative that varies with the scores, because a row
   *     whose loss is flat here may be steep one step away
   */
  SecondDerivative secondDerivative(double[] scores, double damping);

  /** A bound on the second derivative's greatest eigenvalue, or infinity. */
  double curvatureBound();

  @Override
  default void addInformation(ScoredRows rows, OuterProducts sum) {
    double[] scores = new double[rows.outputs()];
    for (int row = 0; row < rows.outcomes().labels().length; row++) {
      for (int k = 0; k < scores.length; k++) {
        scores[k] = rows.scores()[row * scores.length + k] + rows.outcomes().offset(row);
      }
      SecondDerivative second = secondDerivative(scores, 0);
      double[] x = rows.features().apply(row);
      for (int k = 0; k < scores.length; k++) {
        for (int l = 0; l <= k; l++) {
          sum.add(k, l, rows.outcomes().weight(row) * second.at(k, l), x);
        }
      }
    }
  }

  /** Whether the loss is half the square of a residual, so that its Hessian is constant. */
  default boolean quadratic() {
    return false;
  }

  /** Whether adding one number to all of a row's scores leaves its loss unchanged. */
  default boolean shiftInvariant() {
    return false;
  }
}
