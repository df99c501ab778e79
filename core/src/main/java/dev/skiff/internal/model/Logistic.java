package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;

/** Logistic regression: the loss is log(1 + exp(−ys)), where y is −1 or +1. */
record Logistic() implements SmoothModel {
  @Override
  public String flag() {
    return "logistic";
  }

  @Override
  public LabelKind label() {
    return LabelKind.TWO_CLASSES;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return new LogisticLoss(labels);
  }

  /** p(1 − p), where p is the probability of the positive class. */
  @Override
  public SecondDerivative secondDerivative(double[] scores, double damping) {
    double top = Math.max(0, scores[0]);
    double positive = StrictMath.exp(scores[0] - top);
    double p = 1 / (StrictMath.exp(-top) + positive) * positive;
    return (output, otherOutput) -> p * (1 - p) + damping;
  }

  @Override
  public double curvatureBound() {
    return 0.25;
  }

  @Override
  public double slopeBound() {
    return 1;
  }

  @Override
  public double rowSmoothness(double meanSquare, double greatestSquare) {
    return curvatureBound() * meanSquare;
  }

  @Override
  public double[] probabilities(double[] scores) {
    return new double[] {1 / (1 + Math.exp(scores[0])), 1 / (1 + Math.exp(-scores[0]))};
  }

  @Override
  public RowModel forClasses(int classes) {
    return classes == 0 ? new Binomial(this) : this;
  }

  @Override
  public double likelihoodRest(double label, double weight, double score) {
    return weight == Math.rint(weight)
        ? 0
        : new Binomial(this).likelihoodRest(label, weight, score);
  }

  /** At z = 0 the slope is ½ less the share of positive rows. */
  @Override
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return -(0.5 - slopes[0]) * Math.log(0.5 - slopes[0])
        - (0.5 + slopes[0]) * Math.log(0.5 + slopes[0]);
  }

  @Override
  public String ratioName() {
    return "odds ratio";
  }

  /** Computes max(−m, 0) + log(1 + exp(−|m|)) for the margin m = ys, which cannot overflow. */
  private static final class LogisticLoss implements RowLoss {
    private static final long ONE = Double.doubleToRawLongBits(1);

    private final double[] labels;
    private final double[] decays = new double[MOST_BLOCK_ROWS];

    LogisticLoss(double[] labels) {
      this.labels = labels;
    }

    @Override
    public double apply(int firstRow, int rows, double[] scores) {
      for (int r = 0; r < rows; r++) {
        decays[r] = Exp.ofNegative(-Math.abs(scores[r]));
      }
      double linear = 0;
      // Σ log(1 + e) = log(1 + excess), where excess = Π(1 + e) − 1 keeps the precision of tiny
      // losses and cannot overflow within a block. So one logarithm serves all the rows.
      double excess = 0;
      for (int r = 0; r < rows; r++) {
        double y = 2 * labels[firstRow + r] - 1;
        double margin = y * scores[r];
        double e = decays[r];
        linear += Math.abs(margin) - margin;
        excess = excess * (1 + e) + e;
        // 1 if the margin is negative and e if not, with no branch to mispredict.
        long wrong = Double.doubleToRawLongBits(margin) >> 63;
        double top =
            Double.longBitsToDouble((wrong & ONE) | (~wrong & Double.doubleToRawLongBits(e)));
        scores[r] = -y * top / (1 + e);
      }
      return linear / 2 + Math.log1p(excess);
    }
  }

  @Override
  public boolean nullLossTakesOffsets() {
    return false;
  }
}
