package dev.skiff.internal.model;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.TargetColumn;
import java.util.Map;

/** Least squares: the loss is ½(s − y)². */
record Linear() implements SmoothModel {
  @Override
  public String flag() {
    return "linear";
  }

  @Override
  public LabelKind label() {
    return LabelKind.NUMBER;
  }

  /**
   * A label whose mean is far from 0 is moved to one deviation from 0. Centring it fully could
   * leave F(0) as rounding error, which no relative tolerance can improve on.
   */
  @Override
  public double labelOffset(Moments label) {
    return FeatureSchema.isFarFromZero(label.mean(), label.deviation())
        ? label.mean() - label.deviation()
        : 0;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return (firstRow, rows, scores) -> {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        scores[r] -= labels[firstRow + r];
        sum += scores[r] * scores[r];
      }
      return sum / 2;
    };
  }

  @Override
  public SecondDerivative secondDerivative(double[] scores, double damping) {
    return (output, otherOutput) -> 1;
  }

  @Override
  public double curvatureBound() {
    return 1;
  }

  @Override
  public boolean quadratic() {
    return true;
  }

  /** The slope has no bound, so a single large row can make SGD diverge. */
  @Override
  public double rowSmoothness(double meanSquare, double greatestSquare) {
    return greatestSquare;
  }

  @Override
  public Map<String, Double> ownFigures(long rows, double lossSum) {
    return Map.of("rmse", Math.sqrt(2 * lossSum / rows));
  }
}
