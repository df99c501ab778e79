package dev.skiff.internal.model;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.OuterProducts;
import java.util.Map;
import java.util.function.IntFunction;

/**
 * A model whose loss is minus a log likelihood, up to a constant, so that it has standard errors.
 */
public interface LikelihoodModel extends RowModel {
  /**
   * A site's rows at one point.
   *
   * @param scores a run of outputs for each row, without its offset
   * @param slopes of the weighted loss, in the same layout
   * @param features gives a row's features with its intercept, in an array that it reuses
   */
  record ScoredRows(
      Outcomes outcomes, double[] scores, double[] slopes, IntFunction<double[]> features) {
    int outputs() {
      return scores.length / Math.max(1, outcomes.labels().length);
    }
  }

  /**
   * The totals of a fit.
   *
   * @param parameters the coefficients that were estimated
   * @param nullParameters those that the null deviance allows
   * @param constant the sum of {@link #likelihoodRest} over the rows
   */
  record FitTotals(
      long rows,
      int parameters,
      int nullParameters,
      double deviance,
      double nullDeviance,
      double constant) {}

  /** Adds the Hessian of the rows' summed loss. */
  void addInformation(ScoredRows rows, OuterProducts sum);

  /** Adds the outer product of each row's own gradient, which is the filling of a sandwich. */
  default void addSquaredGradients(ScoredRows rows, OuterProducts sum) {
    int outputs = rows.outputs();
    for (int row = 0; row < rows.outcomes.labels().length; row++) {
      double[] x = rows.features.apply(row);
      for (int k = 0; k < outputs; k++) {
        for (int l = 0; l <= k; l++) {
          sum.add(k, l, rows.slopes[row * outputs + k] * rows.slopes[row * outputs + l], x);
        }
      }
    }
  }

  /**
   * The least mean loss with intercepts alone, from the loss and its derivatives in them at z = 0.
   */
  default double nullLoss(double loss, double[] slopes, double firstCurvature) {
    return Double.NaN;
  }

  /** What twice a row's weighted loss lacks of its −2 log likelihood, given its first score. */
  default double likelihoodRest(double label, double weight, double score) {
    return 0;
  }

  /** The factor of the inverse information, or NaN if the likelihood leaves none to estimate. */
  default double dispersion(FitTotals fit) {
    return Double.NaN;
  }

  /** The measures of the whole fit besides its deviances, by name and in order. */
  default Map<String, Double> likelihoodFigures(FitTotals fit) {
    return Map.of("aic", fit.deviance + fit.constant + 2 * fit.parameters);
  }

  /** What the exponential of a coefficient is called, or an empty string if it has no meaning. */
  default String ratioName() {
    return "";
  }

  /**
   * For a model of events, the model in which each event's part of the loss is multiplied by a
   * power of its time.
   */
  default LikelihoodModel withEventsTimes(int power) {
    throw new MalformedException("this model has no events in time");
  }

  /** Whether {@link #nullLoss} is right even if the rows have offsets. */
  default boolean nullLossTakesOffsets() {
    return true;
  }
}
