package dev.skiff.internal.plan;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.FittedFunction;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The function that gives a row's scores from its standardised features.
 *
 * @param rows one weight vector for each output
 * @param next in a network, the layer that takes the positive parts of these scores
 */
public record ScoreFunction(double[][] rows, double[] intercepts, @Nullable ScoreFunction next)
    implements FittedFunction {
  public ScoreFunction(double[][] rows, double[] intercepts) {
    this(rows, intercepts, null);
  }

  /** The weights and intercepts in z. */
  static ScoreFunction ofLinear(TrainingPlan plan, double[] z) {
    int features = plan.features();
    double[][] rows = new double[plan.outputs()][];
    double[] intercepts = new double[plan.outputs()];
    for (int output = 0; output < rows.length; output++) {
      int start = output * (features + 1);
      rows[output] = Arrays.copyOfRange(z, start, start + features);
      intercepts[output] =
          plan.rowModel().intercept(z, start + features) + plan.schema().target().offset();
    }
    return new ScoreFunction(rows, intercepts);
  }

  /**
   * The z of which this is the function, in the plan of a linear model whose label has no offset.
   */
  public double[] toPoint(TrainingPlan plan) {
    double[] z = new double[plan.dimension()];
    for (int output = 0; output < rows.length; output++) {
      int start = output * (plan.features() + 1);
      System.arraycopy(rows[output], 0, z, start, plan.features());
      plan.rowModel().setIntercept(z, start + plan.features(), intercepts[output]);
    }
    return z;
  }

  /** The last layer takes in the label's scale and offset. */
  static ScoreFunction ofLayers(List<Layer> layers, double[] z, TargetColumn target) {
    Layer layer = layers.get(0);
    boolean last = layers.size() == 1;
    double scale = last ? target.scale() : 1;
    double[][] rows = new double[layer.units()][layer.inputs()];
    double[] intercepts = new double[layer.units()];
    for (int unit = 0; unit < rows.length; unit++) {
      for (int j = 0; j < layer.inputs(); j++) {
        rows[unit][j] = scale * z[layer.weights().offset() + j * rows.length + unit];
      }
      intercepts[unit] = scale * z[layer.biases().offset() + unit] + (last ? target.offset() : 0);
    }
    return new ScoreFunction(
        rows, intercepts, last ? null : ofLayers(layers.subList(1, layers.size()), z, target));
  }

  @Override
  public int outputs() {
    return next == null ? rows.length : next.outputs();
  }

  /** The equivalent weights for features in the data's own units. */
  public ScoreFunction inOriginalUnits(FeatureSchema schema) {
    double[] centres = schema.centres();
    double[] scales = schema.scales();
    int[][] products = schema.products();
    int main = centres.length - products.length;
    ScoreFunction original =
        new ScoreFunction(new double[rows.length][centres.length], intercepts.clone(), next);
    for (int output = 0; output < rows.length; output++) {
      double[] row = original.rows[output];
      for (int j = 0; j < centres.length; j++) {
        row[j] = rows[output][j] / scales[j];
        original.intercepts[output] -= row[j] * centres[j];
      }
      // w(x − a)(y − b) = wxy − wbx − way + wab.
      for (int k = 0, j = main; k < products.length; k++, j++) {
        int first = products[k][0];
        int second = products[k][1];
        row[j] /= scales[first] * scales[second];
        row[first] -= row[j] * centres[second];
        row[second] -= row[j] * centres[first];
        original.intercepts[output] += row[j] * centres[first] * centres[second];
      }
    }
    return original;
  }

  /** The inverse of {@link #inOriginalUnits}. */
  public ScoreFunction standardised(FeatureSchema schema) {
    double[] centres = schema.centres();
    double[] scales = schema.scales();
    int[][] products = schema.products();
    int main = centres.length - products.length;
    ScoreFunction standard =
        new ScoreFunction(new double[rows.length][centres.length], intercepts.clone(), next);
    for (int output = 0; output < rows.length; output++) {
      for (int j = 0; j < centres.length; j++) {
        standard.rows[output][j] = rows[output][j] * scales[j];
        standard.intercepts[output] += rows[output][j] * centres[j];
      }
      for (int k = 0, j = main; k < products.length; k++, j++) {
        int first = products[k][0];
        int second = products[k][1];
        double weight = rows[output][j];
        standard.rows[output][j] = weight * scales[first] * scales[second];
        standard.rows[output][first] += weight * centres[second] * scales[first];
        standard.rows[output][second] += weight * centres[first] * scales[second];
        standard.intercepts[output] += weight * centres[first] * centres[second];
      }
    }
    return standard;
  }

  @Override
  public void score(int[] columns, double[] values, int count, double[] scores) {
    if (next == null) {
      scoreLayer(columns, values, count, scores);
      return;
    }
    double[] units = new double[rows.length];
    scoreLayer(columns, values, count, units);
    int[] active = new int[units.length];
    int actives = 0;
    for (int unit = 0; unit < units.length; unit++) {
      if (units[unit] > 0) {
        active[actives] = unit;
        units[actives++] = units[unit];
      }
    }
    next.score(active, units, actives, scores);
  }

  private void scoreLayer(int[] columns, double[] values, int count, double[] scores) {
    for (int output = 0; output < rows.length; output++) {
      double[] row = rows[output];
      double sum = 0;
      for (int i = 0; i < count; i++) {
        sum += row[columns[i]] * values[i];
      }
      scores[output] = sum + intercepts[output];
    }
  }

  /** Each output's slope in each feature, at a row that has these features. */
  public double[][] slopesAt(double[] features) {
    if (next == null) {
      return rows;
    }
    double[] units = new double[rows.length];
    Arrays.setAll(
        units, unit -> Math.max(0, VectorMath.dot(rows[unit], features) + intercepts[unit]));
    double[][] inUnits = next.slopesAt(units);
    double[][] slopes = new double[inUnits.length][features.length];
    for (int output = 0; output < slopes.length; output++) {
      for (int unit = 0; unit < units.length; unit++) {
        VectorMath.add(slopes[output], units[unit] > 0 ? inUnits[output][unit] : 0, rows[unit]);
      }
    }
    return slopes;
  }

  /** The class that these scores predict: by the sign of one score, or the first highest. */
  public static int predictedClass(double[] scores) {
    if (scores.length == 1) {
      return scores[0] > 0 ? 1 : 0;
    }
    int best = 0;
    for (int i = 1; i < scores.length; i++) {
      best = scores[i] > scores[best] ? i : best;
    }
    return best;
  }
}
