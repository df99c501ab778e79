package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * The loss of a block of rows whose scores have all been moved by one number, with each row's two
 * derivatives in its score. The model must be a {@link SmoothModel} with one output.
 */
record ShiftedRows(double loss, double[] slopes, double[] curvatures) {

  static void requireFits(TrainingPlan plan) {
    require(
        plan.model() instanceof SmoothModel && plan.outputs() == 1,
        "this model has no single intercept");
  }

  /** The curvatures are left out unless the rows are to be {@code curved}. */
  static ShiftedRows of(RowBlock rows, double[] scores, double shift, boolean curved) {
    SmoothModel model = (SmoothModel) rows.plan().model();
    Outcomes outcomes = rows.outcomes();
    double[] slopes = new double[scores.length];
    Arrays.setAll(slopes, row -> scores[row] + shift);
    double[] curvatures = new double[curved ? scores.length : 0];
    double[] score = new double[1];
    for (int row = 0; row < curvatures.length; row++) {
      score[0] = slopes[row] + outcomes.offset(row);
      curvatures[row] = outcomes.weight(row) * model.secondDerivative(score, 0).at(0, 0);
    }
    return new ShiftedRows(InformationMatrix.toSlopes(model, rows, slopes), slopes, curvatures);
  }
}
