package dev.skiff.internal.privacy;

import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * One row of a generalised linear model at a {@link WeightedPoint}, on one thread. With the row's
 * whitened features u, its own weight a and the model's variance v, its gradient is a (mean −
 * label) u, and its curvature is a v u uᵀ. Its leverage is the trace of that.
 */
final class WeightedRow {
  /** A count whose mean is near 0 still differs from it by whole numbers, which this allows for. */
  private static final double DISCRETE_ALLOWANCE = 1;

  /** The whitened features. */
  final double[] u;

  /** a (mean − label), for each output. */
  final double[] residuals;

  /** ‖u‖. */
  double norm;

  /** a v, summed over the outputs. */
  double variance;

  /**
   * For a label of classes, the greatest norm of the residuals under any label. For a number, about
   * the deviation of the residual, but for a factor that all rows share.
   */
  double residualUnit;

  /** The weight that the limit on leverage gives, and that which all the limits give. */
  double leverageWeight;

  double weight;

  private final WeightedPoint point;
  private final SmoothModel model;
  private final RowCells layout;
  private final FeatureWriter features;
  private final double offset;
  private final double[] scores;

  /** For each place in z's run, its column of the whitening from the diagonal down; or none. */
  private final double[][] columns;

  /** For each place in z's run, its place in u, or -1 if its coefficient is fixed. */
  private final int[] freePlace;

  WeightedRow(FramedPlan framed, WeightedPoint point) {
    TrainingPlan plan = framed.plan();
    this.point = point;
    model = (SmoothModel) plan.rowModel();
    layout = framed.cells();
    features = new FeatureWriter(plan);
    offset = plan.schema().target().offset();
    u = new double[framed.free().length];
    scores = new double[plan.outputs()];
    residuals = new double[scores.length];
    freePlace = new int[plan.features() + 1];
    Arrays.setAll(freePlace, place -> Math.max(-1, Arrays.binarySearch(framed.free(), place)));
    float[] whitening = framed.whitening();
    columns = new double[u.length][];
    for (int j = 0; j < u.length; j++) {
      columns[j] = whitening.length == 0 ? new double[] {1} : new double[u.length - j];
      for (int i = j; i < u.length && whitening.length > 0; i++) {
        columns[j][i - j] = whitening[Triangles.length(i) + j];
      }
    }
  }

  /** Moves to a row. */
  void read(double[] cells) {
    readFeatures(cells);
    double own = cells[layout.weight()];
    if (model.label() == LabelKind.NUMBER) {
      residuals[0] = own * (model.value(scores) - cells[layout.label()]);
      variance = own * model.secondDerivative(scores, 0).at(0, 0);
      residualUnit = Math.sqrt(variance) + (model.quadratic() ? 0 : DISCRETE_ALLOWANCE);
    } else {
      readClasses(model.probabilities(scores), (int) cells[layout.label()], own);
    }
    leverageWeight = Math.min(1, point.leverage() / leverage());
    weight = Math.min(leverageWeight, point.gradient() / (norm * residualUnit * point.residual()));
  }

  private void readFeatures(double[] cells) {
    Arrays.fill(u, 0);
    Arrays.fill(scores, offset + (model.modelsRate() ? Math.log(cells[layout.auxiliary()]) : 0));
    for (int e = features.write(cells) - 1; e >= 0; e--) {
      int place = features.places[e];
      double value = features.values[e];
      for (int k = 0; k < scores.length; k++) {
        scores[k] += value * point.z()[k * freePlace.length + place];
      }
      int first = freePlace[place];
      if (first >= 0) {
        double[] column = columns[first];
        for (int i = 0; i < column.length; i++) {
          u[first + i] += value * column[i];
        }
      }
    }
    norm = Math.sqrt(VectorMath.dot(u, u));
  }

  /** A model of two classes has one output, which is that of the second. */
  private void readClasses(double[] probabilities, int label, double own) {
    int first = probabilities.length - scores.length;
    double squares = 0;
    double least = 1;
    variance = 0;
    for (int k = first; k < probabilities.length; k++) {
      residuals[k - first] = own * (probabilities[k] - (k == label ? 1 : 0));
      variance += own * probabilities[k] * (1 - probabilities[k]);
      squares += probabilities[k] * probabilities[k];
      least = Math.min(least, probabilities[k]);
    }
    double worst = first == 1 ? Math.max(least, 1 - least) : Math.sqrt(squares + 1 - 2 * least);
    residualUnit = own * worst;
  }

  double leverage() {
    return variance * norm * norm;
  }

  /** The norm of the weighted gradient, before it is clipped. */
  double gradientNorm() {
    return weight * norm * Math.sqrt(VectorMath.dot(residuals, residuals));
  }

  /** The residual of a number, in multiples of its unit. */
  double scaledResidual() {
    return Math.abs(residuals[0]) / residualUnit;
  }
}
