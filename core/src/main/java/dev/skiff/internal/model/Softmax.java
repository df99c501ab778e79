package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;
import java.util.Arrays;

/** Multinomial logistic regression: the loss is log Σ exp(s) − s[class]. */
record Softmax() implements SmoothModel {
  @Override
  public String flag() {
    return "softmax";
  }

  @Override
  public LabelKind label() {
    return LabelKind.CLASSES;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return new SoftmaxLoss(target.classes().size(), labels);
  }

  /** diag(p) − ppᵀ for the classes' probabilities p. Damping keeps the rows' sums at 0. */
  @Override
  public SecondDerivative secondDerivative(double[] scores, double damping) {
    double top = Double.NEGATIVE_INFINITY;
    for (double score : scores) {
      top = Math.max(top, score);
    }
    double[] p = scores;
    double total = 0;
    for (int k = 0; k < p.length; k++) {
      p[k] = StrictMath.exp(scores[k] - top);
      total += p[k];
    }
    VectorMath.set(p, 1 / total, p);
    return (k, l) -> {
      double identity = k == l ? 1 : 0;
      return p[k] * (identity - p[l]) + damping * (identity - 1.0 / p.length);
    };
  }

  @Override
  public double curvatureBound() {
    return 0.5;
  }

  @Override
  public boolean shiftInvariant() {
    return true;
  }

  @Override
  public double slopeBound() {
    return Math.sqrt(2);
  }

  @Override
  public double rowSmoothness(double meanSquare, double greatestSquare) {
    return curvatureBound() * meanSquare;
  }

  @Override
  public double[] probabilities(double[] scores) {
    double top = Arrays.stream(scores).max().orElseThrow();
    double[] shares = Arrays.stream(scores).map(score -> Math.exp(score - top)).toArray();
    double sum = Arrays.stream(shares).sum();
    return Arrays.stream(shares).map(share -> share / sum).toArray();
  }

  /** At z = 0 each slope is an equal share less the class's own. */
  @Override
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return Arrays.stream(slopes)
        .map(slope -> 1.0 / slopes.length - slope)
        .map(share -> -share * Math.log(share))
        .sum();
  }

  @Override
  public String ratioName() {
    return "odds ratio";
  }

  /** The inner loops run over rows, because setting a loop up costs more than a few classes do. */
  private static final class SoftmaxLoss implements RowLoss {
    private final int classes;
    private final double[] labels;
    private final double[] tops = new double[MOST_BLOCK_ROWS];
    private final double[] sums = new double[MOST_BLOCK_ROWS];

    SoftmaxLoss(int classes, double[] labels) {
      this.classes = classes;
      this.labels = labels;
    }

    @Override
    public double apply(int firstRow, int rows, double[] scores) {
      int k = classes;
      for (int r = 0; r < rows; r++) {
        tops[r] = scores[r * k];
        sums[r] = 0;
      }
      for (int c = 1; c < k; c++) {
        for (int r = 0; r < rows; r++) {
          tops[r] = Math.max(tops[r], scores[r * k + c]);
        }
      }
      double linear = 0;
      for (int r = 0; r < rows; r++) {
        linear += tops[r] - scores[r * k + (int) labels[firstRow + r]];
      }
      for (int c = 0; c < k; c++) {
        exponentiate(c, rows, scores);
      }
      // Σ log(sum) = log(1 + excess), where excess = Π sum − 1, so one logarithm serves many rows.
      double excess = 0;
      for (int r = 0; r < rows; r++) {
        excess = excess * sums[r] + (sums[r] - 1);
        if (excess > 1e300) {
          linear += Math.log(excess);
          excess = 0;
        }
        sums[r] = 1 / sums[r];
      }
      for (int c = 0; c < k; c++) {
        for (int r = 0; r < rows; r++) {
          scores[r * k + c] *= sums[r];
        }
      }
      for (int r = 0; r < rows; r++) {
        scores[r * k + (int) labels[firstRow + r]] -= 1;
      }
      return linear + Math.log1p(excess);
    }

    private void exponentiate(int c, int rows, double[] scores) {
      for (int r = 0; r < rows; r++) {
        double e = Exp.ofNegative(scores[r * classes + c] - tops[r]);
        scores[r * classes + c] = e;
        sums[r] += e;
      }
    }
  }
}
