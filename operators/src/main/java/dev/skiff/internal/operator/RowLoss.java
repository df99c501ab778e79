package dev.skiff.internal.operator;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.TrainingPlan;

/** What a model charges a row for its scores. A class is given as its index, so positive is 1. */
public sealed interface RowLoss
    permits LogisticLoss, SoftmaxLoss, RowLoss.Squared, RowLoss.Hinge, AucLoss {
  /** A new loss for the plan's model. */
  static RowLoss of(TrainingPlan plan) {
    ModelType model = plan.model();
    return switch (model) {
      case LOGISTIC -> new LogisticLoss();
      case SOFTMAX -> new SoftmaxLoss(plan.outputs());
      case LINEAR -> new Squared();
      case HINGE -> new Hinge();
      case AUC -> new AucLoss(plan.schema().target().positiveShare());
      case AFFINE, BILINEAR, CUSTOM -> throw new IllegalArgumentException(model + " has no loss");
    };
  }

  /**
   * Replaces the scores of some rows by the loss's slopes in them, and returns the summed loss.
   *
   * @param first where these rows' targets begin; their scores begin at 0
   * @param rows at most {@link Design#MOST_BLOCK_ROWS}
   */
  double apply(double[] targets, int first, int rows, double[] scores);

  /** A bound on the loss's second derivative in the scores, or NaN if there is none. */
  double curvature();

  /** ½(s − y)². */
  record Squared() implements RowLoss {
    @Override
    public double apply(double[] targets, int first, int rows, double[] scores) {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        scores[r] -= targets[first + r];
        sum += scores[r] * scores[r];
      }
      return sum / 2;
    }

    @Override
    public double curvature() {
      return 1;
    }
  }

  /** max(0, 1 − ys), with slope 0 at the kink. */
  record Hinge() implements RowLoss {
    @Override
    public double apply(double[] targets, int first, int rows, double[] scores) {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        double y = 2 * targets[first + r] - 1;
        double shortfall = Math.max(0, 1 - y * scores[r]);
        sum += shortfall;
        scores[r] = shortfall > 0 ? -y : 0;
      }
      return sum;
    }

    @Override
    public double curvature() {
      return Double.NaN;
    }
  }
}
