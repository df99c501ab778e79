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
 * <p>With the mean Hessian H = CCᵀ over n rows, a coefficient aᵀu of the coordinates u has the
 * variance dispersion · ‖C⁻¹a‖² / (n · mean weight). Under the sandwich it is vᵀMv / n, where v =
 * H⁻¹a and M is the mean outer product of the rows' own gradients.
 *
 * @param firstLoss the loss at z = 0
 * @param firstGradient the gradient in z there
 */
record Estimation(
    TrainingPlan plan,
    Coordinates coordinates,
    double firstLoss,
    double[] firstGradient,
    Derivatives last,
    Cholesky curvature,
    long rows) {
  Estimates at(double[] z) {
    LikelihoodModel model = (LikelihoodModel) plan.model();
    int width = plan.features() + 1;
    double weight = (double) rows * plan.schema().design().meanWeight();

    double nullLoss = model.nullLoss(firstLoss, intercepts(firstGradient), coordinates.squares(0));
    int parameters = (int) IntStream.range(0, z.length).filter(coordinates::isFree).count();
    var totals =
        new LikelihoodModel.FitTotals(
            rows,
            parameters,
            2 * weight * last.loss(),
            2 * weight * nullLoss,
            (double) rows * last.constant());
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put("deviance", totals.deviance());
    figures.put("null_deviance", totals.nullDeviance());
    figures.putAll(model.likelihoodFigures(totals));
    double dispersion = model.dispersion(totals);

    double[] values = inDataUnits(z, plan.schema().target().offset());
    double[][] columns =
        IntStream.range(0, z.length).mapToObj(this::unitStep).toArray(double[][]::new);
    List<String> names = plan.schema().featureNames();
    List<Estimates.Estimate> terms = new ArrayList<>();
    for (int i = plan.outputs() > 1 ? width : model.trainsIntercept() ? 0 : 1; i < z.length; i++) {
      String term =
          (plan.outputs() > 1 ? plan.schema().target().classes().get(i / width) + ":" : "")
              + (i % width == 0 ? Estimates.INTERCEPT : names.get(i % width - 1));
      int place = i;
      double[] a = Arrays.stream(columns).mapToDouble(column -> column[place]).toArray();
      double variance = variance(a, (Double.isNaN(dispersion) ? 1 : dispersion) / weight);
      terms.add(
          coordinates.isFree(i)
              ? new Estimates.Estimate(term, values[i], Math.sqrt(variance))
              : new Estimates.Estimate(term, Double.NaN, Double.NaN));
    }
    return new Estimates(
        terms,
        rows,
        Double.isNaN(dispersion) ? Double.POSITIVE_INFINITY : (double) (rows - parameters),
        figures,
        last.squares().length > 0);
  }

  private double variance(double[] a, double scale) {
    curvature.forward(a, 0);
    if (last.squares().length == 0) {
      return scale * VectorMath.dot(a, a);
    }
    curvature.backward(a, 0);
    return Triangles.quadraticForm(last.squares(), a) / (double) rows;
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
