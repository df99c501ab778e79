package dev.skiff.internal.model;

import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Poisson regression: the loss is half the deviance, m − y − y log(m / y), where m = exp(s). */
record Poisson() implements SmoothModel {

  @Override
  public String flag() {
    return "poisson";
  }

  @Override
  public LabelKind label() {
    return LabelKind.NUMBER;
  }

  @Override
  public boolean modelsRate() {
    return true;
  }

  @Override
  public @Nullable String labelComplaint(double label) {
    return label < 0 ? "is negative, and a count cannot be" : null;
  }

  /** Starting from the mean count keeps the first steps in range, however large the counts are. */
  @Override
  public double labelOffset(Moments label) {
    return label.mean() > 0 ? StrictMath.log(label.mean()) : 0;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    double[] logs =
        Arrays.stream(labels).map(count -> count > 0 ? StrictMath.log(count) : 0).toArray();
    return (firstRow, rows, scores) -> {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        double count = labels[firstRow + r];
        double excess = scores[r] - logs[firstRow + r];
        scores[r] = count > 0 ? count * StrictMath.expm1(excess) : StrictMath.exp(excess);
        sum += scores[r] - count * excess;
      }
      return sum;
    };
  }

  @Override
  public SecondDerivative secondDerivative(double[] scores, double damping) {
    double mean = StrictMath.exp(scores[0]);
    return (output, otherOutput) -> mean + damping;
  }

  @Override
  public double curvatureBound() {
    return Double.POSITIVE_INFINITY;
  }

  @Override
  public double value(double[] scores) {
    return Math.exp(scores[0]);
  }

  /** The curvature is the mean of m, and the slope is that less the mean count. */
  @Override
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return loss
        - slopes[0]
        - (firstCurvature - slopes[0]) * Math.log1p(-slopes[0] / firstCurvature);
  }

  /** −2 log P(y) at the mean y, which is 2(log y! − y log y + y). */
  @Override
  public double likelihoodRest(double label, double weight, double score) {
    return 2 * weight * LogFactorial.lessLeadingTerms(label);
  }

  @Override
  public String ratioName() {
    return "rate ratio";
  }
}
