package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;
import org.jspecify.annotations.Nullable;

/**
 * Logistic regression of a proportion y, whose weight is its number of trials. The loss is half the
 * deviance, y log(y / p) + (1 − y) log((1 − y) / (1 − p)), where p = 1 / (1 + exp(−s)).
 *
 * @param ofClasses the logistic model of two classes, which has the same curvature
 */
record Binomial(SmoothModel ofClasses) implements SmoothModel {
  @Override
  public String flag() {
    return ofClasses.flag();
  }

  @Override
  public LabelKind label() {
    return LabelKind.NUMBER;
  }

  @Override
  public @Nullable String labelComplaint(double label) {
    return label < 0 || label > 1 ? "is not from 0 to 1, as a proportion must be" : null;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return (firstRow, rows, scores) -> {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        sum += halfDeviance(labels[firstRow + r], scores[r]);
        scores[r] = probability(scores[r]) - labels[firstRow + r];
      }
      return sum;
    };
  }

  private static double probability(double score) {
    return 1 / (1 + StrictMath.exp(-score));
  }

  private static double halfDeviance(double share, double score) {
    double crossEntropy =
        StrictMath.log1p(StrictMath.exp(-Math.abs(score)))
            + (score > 0 ? (1 - share) * score : -share * score);
    return crossEntropy + timesOwnLog(share) + timesOwnLog(1 - share);
  }

  private static double timesOwnLog(double x) {
    return x == 0 ? 0 : x * StrictMath.log(x);
  }

  @Override
  public SecondDerivative secondDerivative(double[] scores, double damping) {
    return ofClasses.secondDerivative(scores, damping);
  }

  @Override
  public double curvatureBound() {
    return ofClasses.curvatureBound();
  }

  @Override
  public double slopeBound() {
    return ofClasses.slopeBound();
  }

  @Override
  public double rowSmoothness(double meanSquare, double greatestSquare) {
    return ofClasses.rowSmoothness(meanSquare, greatestSquare);
  }

  @Override
  public double value(double[] scores) {
    return probability(scores[0]);
  }

  /** At z = 0 the loss is log 2 less the labels' mean entropy, which every fit has too. */
  @Override
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return loss - Math.log(2) + ofClasses.nullLoss(loss, slopes, firstCurvature);
  }

  /** As in R's glm, the likelihood is that of the nearest whole numbers of trials and successes. */
  @Override
  public double likelihoodRest(double label, double weight, double score) {
    double trials = Math.rint(weight);
    double successes = Math.rint(weight * label);
    double rounded = trials == 0 ? 0 : trials * halfDeviance(successes / trials, score);
    double saturated =
        LogFactorial.lessLeadingTerms(successes)
            + LogFactorial.lessLeadingTerms(trials - successes)
            - LogFactorial.lessLeadingTerms(trials);
    return 2 * (saturated + (rounded - weight * halfDeviance(label, score)));
  }

  @Override
  public String ratioName() {
    return ofClasses.ratioName();
  }

  @Override
  public boolean nullLossTakesOffsets() {
    return false;
  }
}
