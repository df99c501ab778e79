package dev.skiff.internal.operator;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.RowLoss;
import java.util.Arrays;

/**
 * A model's loss on one part of the rows, with the sums that an evaluation takes beside the
 * products.
 */
final class LossSums implements DesignMatrix.BlockLoss {
  final RowLoss loss;
  final double[] interceptGradient;
  double sum;

  /** The oracle owns the array, and sets it before each evaluation. */
  private final double[] intercepts;

  LossSums(RowLoss loss, double[] intercepts) {
    this.loss = loss;
    this.intercepts = intercepts;
    interceptGradient = new double[intercepts.length];
  }

  void begin(double[] z) {
    Arrays.fill(interceptGradient, 0);
    sum = 0;
    loss.begin(z);
  }

  @Override
  public void apply(int firstRow, int rows, double[] scores) {
    add(firstRow, rows, scores);
  }

  /**
   * Turns scores without their intercepts into slopes, adds the rows to the sums, and returns their
   * loss.
   */
  double add(int firstRow, int rows, double[] scores) {
    addIntercepts(rows, scores);
    double added = loss.apply(firstRow, rows, scores);
    sum += added;
    for (int c = 0; c < intercepts.length; c++) {
      double slopes = 0;
      for (int r = 0; r < rows; r++) {
        slopes += scores[r * intercepts.length + c];
      }
      interceptGradient[c] += slopes;
    }
    return added;
  }

  void addIntercepts(int rows, double[] scores) {
    for (int c = 0; c < intercepts.length; c++) {
      double intercept = intercepts[c];
      for (int r = 0; r < rows; r++) {
        scores[r * intercepts.length + c] += intercept;
      }
    }
  }

  /** Adds the sums of another part. */
  void merge(LossSums other) {
    sum += other.sum;
    VectorMath.add(interceptGradient, 1, other.interceptGradient);
    loss.merge(other.loss);
  }
}
