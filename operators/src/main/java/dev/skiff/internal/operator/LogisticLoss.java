package dev.skiff.internal.operator;

/** log(1 + exp(−m)) for the margin m = ys, computed as max(−m, 0) + log(1 + exp(−|m|)). */
final class LogisticLoss implements RowLoss {
  private static final long ONE = Double.doubleToRawLongBits(1);

  private final double[] decays = new double[Design.MOST_BLOCK_ROWS];

  @Override
  public double apply(double[] targets, int first, int rows, double[] scores) {
    for (int r = 0; r < rows; r++) {
      decays[r] = Exp.ofNegative(-Math.abs(scores[r]));
    }
    double linear = 0;
    // Σ log(1 + e) = log(1 + excess), where excess = Π(1 + e) − 1 keeps the precision of tiny
    // losses and cannot overflow within a block. So one logarithm serves all the rows.
    double excess = 0;
    for (int r = 0; r < rows; r++) {
      double y = 2 * targets[first + r] - 1;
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

  @Override
  public double curvature() {
    return 0.25;
  }
}
