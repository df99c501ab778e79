package dev.skiff.internal.operator;

/**
 * log Σ exp(s) − s[class]. The inner loops run over rows, because the JIT compiler's set-up for a
 * loop costs more than a few classes do.
 */
final class SoftmaxLoss implements RowLoss {
  private final int classes;
  private final double[] tops = new double[Design.MOST_BLOCK_ROWS];
  private final double[] sums = new double[Design.MOST_BLOCK_ROWS];

  SoftmaxLoss(int classes) {
    this.classes = classes;
  }

  @Override
  public double apply(double[] targets, int first, int rows, double[] scores) {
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
      linear += tops[r] - scores[r * k + (int) targets[first + r]];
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
      scores[r * k + (int) targets[first + r]] -= 1;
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

  @Override
  public double curvature() {
    return 0.5;
  }
}
