package dev.skiff.internal.encode;

import dev.skiff.internal.plan.Weights;

/** Applies a model to encoded rows. */
public final class Predictions {
  /** Receives each row's scores, one for each output. It may overwrite them. */
  public interface ScoreVisitor {
    void row(int place, double[] scores);
  }

  private Predictions() {}

  /** Scores these rows, which rise, in order. */
  public static void score(Encoder encoder, Weights weights, int[] rows, ScoreVisitor visitor) {
    encoder.encode(rows, scorer(encoder.shift(), weights, visitor));
  }

  /** Scores rows from which an encoder's shift is still to be taken. */
  static Encoder.RowVisitor scorer(double[] shift, Weights weights, ScoreVisitor visitor) {
    double[] intercepts = weights.intercepts().clone();
    for (int output = 0; output < intercepts.length; output++) {
      for (int j = 0; j < shift.length; j++) {
        intercepts[output] -= shift[j] * weights.rows()[output][j];
      }
    }
    Weights shifted = new Weights(weights.rows(), intercepts);
    double[] scores = new double[intercepts.length];
    return (place, columns, values, count) -> {
      shifted.score(columns, values, count, scores);
      visitor.row(place, scores);
    };
  }
}
