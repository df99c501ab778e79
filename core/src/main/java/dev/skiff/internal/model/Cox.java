package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.linear.OuterProducts;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Cox's proportional hazards, within the strata of one site and with Efron's method for ties. The
 * loss is minus the log partial likelihood, which {@link RiskSets} computes. The model has no
 * intercept, so its prediction is the hazard relative to a row of mean numbers.
 *
 * @param timePower 0 for the model itself; see {@link #withEventsTimes}
 */
record Cox(int timePower) implements LikelihoodModel {
  @Override
  public String flag() {
    return "cox";
  }

  @Override
  public LabelKind label() {
    return LabelKind.EVENT;
  }

  @Override
  public boolean couplesRows() {
    return true;
  }

  @Override
  public boolean trainsIntercept() {
    return false;
  }

  /** Without times, the rows are taken to have ended in their order. */
  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return loss(
        target,
        new Outcomes(
            labels, null, 1, null, IntStream.range(0, labels.length).asDoubleStream().toArray()));
  }

  @Override
  public RowLoss loss(TargetColumn target, Outcomes outcomes) {
    Strata sets = new Strata(outcomes, timePower);
    return (firstRow, rows, scores) -> sets.evaluate(scores);
  }

  @Override
  public void addInformation(ScoredRows rows, OuterProducts sum) {
    new Strata(rows.outcomes(), timePower)
        .forEach(rows, (sets, own) -> sets.addInformation(own, sum));
  }

  @Override
  public void addSquaredGradients(ScoredRows rows, OuterProducts sum) {
    new Strata(rows.outcomes(), 0).forEach(rows, (sets, own) -> sets.addSquaredResiduals(own, sum));
  }

  @Override
  public FitStatistics.Concordance concordance(Outcomes outcomes, double[] scores) {
    return new Strata(outcomes, 0).concordance(scores);
  }

  @Override
  public double value(double[] scores) {
    return Math.exp(scores[0]);
  }

  @Override
  public double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return loss;
  }

  @Override
  public Map<String, Double> likelihoodFigures(FitTotals fit) {
    Map<String, Double> figures = new LinkedHashMap<>(LikelihoodModel.super.likelihoodFigures(fit));
    figures.put("log_likelihood", -fit.deviance() / 2);
    return figures;
  }

  @Override
  public String ratioName() {
    return "hazard ratio";
  }

  @Override
  public LikelihoodModel withEventsTimes(int power) {
    return new Cox(power);
  }
}
