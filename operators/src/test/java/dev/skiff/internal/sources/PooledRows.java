package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.List;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * The row models written out naively, with plain solvers. Only the plan's scaling of the columns
 * and its share of positives come from the product.
 */
final class PooledRows {
  private final TrainingPlan plan;
  private final String model;
  private final int features;
  private final double[][] x;
  private final double[] y;
  private double[] solution;
  private double hingeBound = Double.NaN;

  /** Each row holds its features and then its label, where classes count from 0. */
  PooledRows(TrainingPlan plan, List<double[]> rows) {
    this.plan = plan;
    model = plan.model().flag();
    features = plan.features();
    double[] centres = plan.schema().centres();
    double[] scales = plan.schema().scales();
    x = new double[rows.size()][features];
    y = new double[rows.size()];
    for (int r = 0; r < y.length; r++) {
      double[] row = rows.get(r);
      Arrays.setAll(x[r], j -> (row[j] - centres[j]) / scales[j]);
      y[r] = row[features];
    }
  }

  /** The mean loss without the penalty, which is NaN for auc. */
  double loss(double[] z) {
    return evaluate(z, new double[z.length]);
  }

  double objective(double[] z) {
    double squares = 0;
    for (int j = 0; j < z.length; j++) {
      squares += isWeight(j) ? z[j] * z[j] : 0;
    }
    return loss(z) + plan.l2() / 2 * squares;
  }

  /** The share of rows whose class is predicted. */
  double accuracy(double[] z) {
    double shift = model.equals("auc") ? -(z[features] + z[features + 1]) / 2 : 0;
    int correct = 0;
    for (int r = 0; r < y.length; r++) {
      double[] s = scores(z, x[r]);
      int predicted = s.length == 1 && s[0] + shift > 0 ? 1 : 0;
      for (int k = 1; k < s.length; k++) {
        predicted = s[k] > s[predicted] ? k : predicted;
      }
      correct += predicted == y[r] ? 1 : 0;
    }
    return (double) correct / y.length;
  }

  /** The least objective, or for hinge a lower bound within rounding of it. */
  double leastObjective() {
    if (!model.equals("hinge")) {
      return objective(solution());
    }
    if (Double.isNaN(hingeBound)) {
      hingeBound = solveHingeDual();
    }
    return hingeBound;
  }

  /** Newton's method, on a Jacobian from finite differences. */
  double[] solution() {
    if (solution != null) {
      return solution;
    }
    int d = plan.dimension();
    double[] z = new double[d];
    for (int iteration = 0; Federation.norm(field(z)) > 1e-12; iteration++) {
      assertThat(iteration).as("Newton steps").isLessThan(50);
      double[] field = field(z);
      DMatrixRMaj jacobian = new DMatrixRMaj(d, d);
      for (int j = 0; j < d; j++) {
        double[] shifted = z.clone();
        shifted[j] += 1e-6;
        double[] there = field(shifted);
        for (int i = 0; i < d; i++) {
          // Softmax intercepts are free up to a constant, so the Jacobian needs a small ridge.
          jacobian.set(i, j, (there[i] - field[i]) / 1e-6 + (i == j ? 1e-6 : 0));
        }
      }
      DMatrixRMaj step = new DMatrixRMaj(d, 1);
      CommonOps_DDRM.solve(jacobian, new DMatrixRMaj(field), step);
      Arrays.setAll(z, j -> z[j] - step.get(j));
    }
    solution = z;
    return z;
  }

  /** The model z, with softmax's intercepts shifted so that the first is 0. */
  double[] canonical(double[] z) {
    double[] shifted = z.clone();
    for (int j = features; j < z.length && model.equals("softmax"); j += features + 1) {
      shifted[j] -= z[features];
    }
    return shifted;
  }

  private boolean isWeight(int j) {
    return model.equals("auc") ? j < features : j % (features + 1) < features;
  }

  private double[] field(double[] z) {
    double[] field = new double[z.length];
    evaluate(z, field);
    Arrays.setAll(field, j -> field[j] / y.length + (isWeight(j) ? plan.l2() * z[j] : 0));
    return field;
  }

  private double[] scores(double[] z, double[] row) {
    double[] scores = new double[plan.outputs()];
    for (int k = 0; k < scores.length; k++) {
      int at = k * (features + 1);
      scores[k] = model.equals("auc") ? 0 : z[at + features];
      for (int j = 0; j < features; j++) {
        scores[k] += z[at + j] * row[j];
      }
    }
    return scores;
  }

  /** Returns the mean loss, and adds each row's operator to the sum. */
  private double evaluate(double[] z, double[] sum) {
    double loss = 0;
    for (int r = 0; r < y.length; r++) {
      double[] s = scores(z, x[r]);
      double[] slopes = new double[s.length];
      loss += model.equals("auc") ? auc(z, s[0], y[r], slopes, sum) : rowLoss(s, y[r], slopes);
      for (int k = 0; k < s.length; k++) {
        for (int j = 0; j < features; j++) {
          sum[k * (features + 1) + j] += slopes[k] * x[r][j];
        }
        sum[k * (features + 1) + features] += model.equals("auc") ? 0 : slopes[k];
      }
    }
    return loss / y.length;
  }

  private double rowLoss(double[] s, double label, double[] slopes) {
    switch (model) {
      case "linear" -> {
        slopes[0] = s[0] - label;
        return slopes[0] * slopes[0] / 2;
      }
      case "poisson" -> {
        double mean = Math.exp(s[0] + plan.schema().target().offset());
        slopes[0] = mean - label;
        return mean - label + (label > 0 ? label * Math.log(label / mean) : 0);
      }
      case "logistic" -> {
        slopes[0] = 1 / (1 + Math.exp(-s[0])) - label;
        return Math.log1p(Math.exp(s[0])) - label * s[0];
      }
      case "softmax" -> {
        double total = Arrays.stream(s).map(Math::exp).sum();
        Arrays.setAll(slopes, k -> Math.exp(s[k]) / total - (k == label ? 1 : 0));
        return Math.log(total) - s[(int) label];
      }
      case "hinge" -> {
        return Math.max(0, 1 - (2 * label - 1) * s[0]);
      }
      default -> throw new AssertionError("write out the loss of " + model);
    }
  }

  /** The derivatives of the saddle function in the score, a and b, and the negative one in t. */
  private double auc(double[] z, double s, double label, double[] slopes, double[] sum) {
    double p = plan.schema().target().positiveShare();
    double t = z[features + 2];
    int mean = label == 1 ? features : features + 1;
    double weight = label == 1 ? 1 - p : p;
    double sign = label == 1 ? -1 : 1;
    slopes[0] = 2 * weight * (s - z[mean] + sign * (1 + t));
    sum[mean] -= 2 * weight * (s - z[mean]);
    sum[features + 2] += 2 * p * (1 - p) * t - 2 * weight * sign * s;
    return Double.NaN;
  }

  /**
   * Maximises Σ aᵣyᵣ − ‖Σ aᵣxᵣ‖²/(2·l2) over Σ aᵣ = 0 and 0 ≤ aᵣyᵣ ≤ 1/n, with yᵣ = ±1, by moving
   * the pair that violates optimality most. Any such a gives a lower bound on the objective.
   */
  private double solveHingeDual() {
    int n = y.length;
    double[] a = new double[n];
    double[] w = new double[features + 1];
    while (true) {
      int up = -1;
      int down = -1;
      double[] slope = new double[n];
      for (int r = 0; r < n; r++) {
        slope[r] = 2 * y[r] - 1 - scores(w, x[r])[0];
        up = a[r] < y[r] / n && (up < 0 || slope[r] > slope[up]) ? r : up;
        down = a[r] > (y[r] - 1) / n && (down < 0 || slope[r] < slope[down]) ? r : down;
      }
      if (slope[up] - slope[down] < 1e-9) {
        double bound = Arrays.stream(a).map(Math::abs).sum();
        return bound - plan.l2() / 2 * Math.pow(Federation.norm(w), 2);
      }
      double[] gap = new double[features];
      for (int j = 0; j < features; j++) {
        gap[j] = x[up][j] - x[down][j];
      }
      double room = Math.min(y[up] / n - a[up], a[down] - (y[down] - 1) / n);
      double step =
          Math.min(room, plan.l2() * (slope[up] - slope[down]) / Math.pow(Federation.norm(gap), 2));
      a[up] += step;
      a[down] -= step;
      for (int j = 0; j < features; j++) {
        w[j] += step * gap[j] / plan.l2();
      }
    }
  }
}
