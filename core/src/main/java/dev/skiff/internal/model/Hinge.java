package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;

/** The linear support vector machine: the loss is max(0, 1 − ys), where y is −1 or +1. */
record Hinge() implements KinkedModel {
  @Override
  public String flag() {
    return "hinge";
  }

  @Override
  public LabelKind label() {
    return LabelKind.TWO_CLASSES;
  }

  /** The slope is taken as 0 at the kink. */
  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return (firstRow, rows, scores) -> {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        double y = 2 * labels[firstRow + r] - 1;
        double shortfall = Math.max(0, 1 - y * scores[r]);
        sum += shortfall;
        scores[r] = shortfall > 0 ? -y : 0;
      }
      return sum;
    };
  }

  /** A row whose loss is h has α = min(1, h / width), and the smoothed loss αh − width · α² / 2. */
  @Override
  public SmoothedLoss smoothedLoss(Outcomes outcomes, double width) {
    double[] labels = outcomes.labels();
    return new SmoothedLoss() {
      private double exact;
      private double slack;
      private double squares;

      @Override
      public void apply(int firstRow, int rows, double[] scores) {
        for (int r = 0; r < rows; r++) {
          double y = 2 * labels[firstRow + r] - 1;
          double shortfall = Math.max(0, 1 - y * scores[r]);
          double alpha = Math.min(1, shortfall / width);
          double weight = outcomes.weight(firstRow + r);
          scores[r] = -y * alpha * weight;
          exact += shortfall * weight;
          slack += (1 - alpha) * shortfall * weight;
          squares += alpha * alpha * weight;
        }
      }

      @Override
      public double exact() {
        return exact;
      }

      @Override
      public double exactLessSupport() {
        return slack;
      }

      @Override
      public double supportLessSmoothed() {
        return width / 2 * squares;
      }
    };
  }

  @Override
  public double slopeBound() {
    return 1;
  }
}
