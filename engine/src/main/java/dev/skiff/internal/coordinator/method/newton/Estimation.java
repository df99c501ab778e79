package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.InformationMatrix.Derivatives;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Turns the derivatives at a fit's optimum into its standard errors.
 *
 * <p>With the mean Hessian H = CCᵀ over n rows, two coefficients aᵀu and bᵀu of the coordinates u
 * have the covariance dispersion · (C⁻¹a)ᵀ(C⁻¹b) / (n · mean weight). Under the sandwich it is
 * (H⁻¹a)ᵀM(H⁻¹b) / n, where M is the mean outer product of the rows' own gradients.
 *
 * @param curvature C, which may go on to further coordinates after u
 */
record Estimation(TrainingPlan plan, Coordinates coordinates, Cholesky curvature) {

  /** The coefficients, with their covariance as {@link Estimates} has it. */
  record FittedTerms(List<Estimates.Estimate> terms, List<Double> covariance) {}

  /** The least mean loss of the null model, from the loss and its gradient in z at the start. */
  double nullLoss(Likelihood likelihood, double firstLoss, double[] firstGradient) {
    LikelihoodModel model = (LikelihoodModel) plan.model();
    if (!plan.schema().keepsIntercept()) {
      return firstLoss;
    }
    return plan.schema().offsets().length > 0 && !model.nullLossTakesOffsets()
        ? Double.NaN
        : likelihood
            .nullLoss()
            .orElseGet(
                () -> model.nullLoss(firstLoss, intercepts(firstGradient), coordinates.squares(0)));
  }

  /**
   * The estimates of a fit in which the sites have estimated so many further parameters themselves.
   */
  Estimates at(double[] z, Derivatives last, long rows, double nullLoss, int ownParameters) {
    LikelihoodModel model = (LikelihoodModel) plan.model();
    double weight = (double) rows * plan.schema().design().meanWeight();
    int parameters = coordinates.parameters() + ownParameters;
    var totals =
        new LikelihoodModel.FitTotals(
            rows,
            parameters,
            plan.schema().keepsIntercept() ? 1 : 0,
            2 * weight * last.loss(),
            2 * weight * nullLoss,
            (double) rows * last.constant());
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put("deviance", totals.deviance());
    figures.put("null_deviance", totals.nullDeviance());
    figures.putAll(model.likelihoodFigures(totals));
    double dispersion = model.dispersion(totals);
    boolean robust = last.squares().length > 0;
    FittedTerms fitted =
        terms(
            z,
            robust ? 1.0 / (double) rows : (Double.isNaN(dispersion) ? 1 : dispersion) / weight,
            last.squares());
    return new Estimates(
        fitted.terms,
        fitted.covariance,
        rows,
        Double.isNaN(dispersion) ? Double.POSITIVE_INFINITY : (double) (rows - parameters),
        figures,
        robust);
  }

  /**
   * The coefficients at z, whose covariance is multiplied by the scale.
   *
   * @param squares M as a packed triangle, or empty for no sandwich
   */
  FittedTerms terms(double[] z, double scale, double[] squares) {
    int width = plan.features() + 1;
    int[] places =
        IntStream.range(plan.outputs() > 1 ? width : 0, z.length)
            .filter(i -> !coordinates.isFixed(i))
            .toArray();
    double[][] columns =
        IntStream.range(0, z.length).mapToObj(this::unitStep).toArray(double[][]::new);
    double[][] left = new double[places.length][];
    double[][] right = new double[places.length][];
    for (int t = 0; t < places.length; t++) {
      int place = places[t];
      double[] a =
          Arrays.copyOf(
              Arrays.stream(columns).mapToDouble(column -> column[place]).toArray(),
              curvature.size());
      curvature.forward(a, 0);
      if (squares.length > 0) {
        curvature.backward(a, 0);
      }
      left[t] = a;
      right[t] = squares.length > 0 ? Triangles.times(squares, a) : a;
    }
    double[] covariance =
        Triangles.of(
            places.length,
            (s, t) ->
                coordinates.isFree(places[s]) && coordinates.isFree(places[t])
                    ? scale * VectorMath.dot(left[s], right[t])
                    : Double.NaN);
    return new FittedTerms(
        named(z, places, covariance), Arrays.stream(covariance).boxed().toList());
  }

  private List<Estimates.Estimate> named(double[] z, int[] places, double[] covariance) {
    double[] values = inDataUnits(z, plan.schema().target().offset());
    List<String> names = new ArrayList<>(List.of(Estimates.INTERCEPT));
    names.addAll(plan.schema().featureNames());
    List<String> groups = new ArrayList<>(List.of(""));
    groups.addAll(plan.schema().featureGroups());
    List<Estimates.Estimate> terms = new ArrayList<>();
    for (int i : places) {
      int feature = i % names.size();
      terms.add(
          new Estimates.Estimate(
              (plan.outputs() > 1
                      ? plan.schema().target().classes().get(i / names.size()) + ":"
                      : "")
                  + names.get(feature),
              groups.get(feature),
              coordinates.isFree(i) ? values[i] : Double.NaN,
              Math.sqrt(Triangles.diagonal(covariance, terms.size()))));
    }
    return terms;
  }

  /** How the coefficients change with one coordinate. */
  private double[] unitStep(int coordinate) {
    double[] unit = new double[plan.dimension()];
    unit[coordinate] = 1;
    return inDataUnits(coordinates.toPoint(unit), 0);
  }

  /** For each output, the intercept and then the features' coefficients. */
  private double[] inDataUnits(double[] z, double offset) {
    int width = plan.features() + 1;
    double[] intercepts = Arrays.stream(intercepts(z)).map(value -> value + offset).toArray();
    ScoreFunction weights =
        new ScoreFunction(plan.scoreFunction(z).rows(), intercepts).inOriginalUnits(plan.schema());
    double[] values = new double[z.length];
    for (int k = 0; k < plan.outputs(); k++) {
      values[k * width] = weights.intercepts()[k];
      System.arraycopy(weights.rows()[k], 0, values, k * width + 1, width - 1);
    }
    return values;
  }

  /** The entries of a point or a gradient that belong to the outputs' intercepts. */
  private double[] intercepts(double[] vector) {
    int width = plan.features() + 1;
    return IntStream.range(0, plan.outputs())
        .mapToDouble(k -> vector[(k + 1) * width - 1])
        .toArray();
  }
}
