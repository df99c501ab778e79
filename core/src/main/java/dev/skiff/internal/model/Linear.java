package dev.skiff.internal.model;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;
import java.util.LinkedHashMap;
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
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return loss - slopes[0] * slopes[0] / (2 * firstCurvature);
  }

  @Override
  public double likelihoodRest(double label, double weight, double score) {
    return -Math.log(weight);
  }

  @Override
  public double dispersion(FitTotals fit) {
    return fit.deviance() / (double) (fit.rows() - fit.parameters());
  }

  /** The variance counts as a parameter, as it does in R. */
  @Override
  public Map<String, Double> likelihoodFigures(FitTotals fit) {
    double rows = (double) fit.rows();
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put(
        "aic",
        rows * (Math.log(2 * Math.PI * fit.deviance() / rows) + 1)
            + fit.constant()
            + 2 * (fit.parameters() + 1));
    figures.put("r_squared", 1 - fit.deviance() / fit.nullDeviance());
    figures.put(
        "adjusted_r_squared",
        1 - dispersion(fit) / (fit.nullDeviance() / (rows - fit.nullParameters())));
    figures.put("residual_std_error", Math.sqrt(dispersion(fit)));
    return figures;
  }

  @Override
  public Map<String, Double> ownFigures(long rows, double lossSum) {
    return Map.of("rmse", Math.sqrt(2 * lossSum / rows));
  }
}
