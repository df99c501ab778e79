package dev.skiff.internal.operator;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;

/** A {@link Perceptron} with the loss of its output layer. Each thread has its own. */
final class PerceptronLoss {
  /** Rows, with their features in float32. The outcomes give their weights. */
  record NetworkSplit(Examples examples, Outcomes outcomes, NetworkInputs inputs) {}

  private final TrainingPlan plan;
  private final TargetColumn target;
  private final Perceptron network;
  private final RowLoss loss;

  // The labels and the scores of the rows of one pass.
  private final double[] labels;
  private final double[] scores;

  PerceptronLoss(TrainingPlan plan, FloatSpan.FloatArena arena) {
    this.plan = plan;
    target = plan.schema().target();
    network = new Perceptron(plan, arena);
    labels = new double[network.chunkRows];
    scores = new double[labels.length * plan.outputs()];
    loss = plan.rowModel().loss(target, labels);
  }

  /**
   * Writes a range's share of the gradient of a batch's mean loss, and returns the range's summed
   * loss.
   */
  double gradient(
      float[] z,
      NetworkSplit split,
      int[] batch,
      int first,
      int end,
      int batchSize,
      float[] gradient) {
    network.load(z, split.inputs);
    network.beginGradient(split.inputs, gradient);
    float[] slopes = network.slopes();
    double sum = 0;
    for (int from = first; from < end; from += labels.length) {
      int rows = Math.min(labels.length, end - from);
      float[] outputs = network.forward(z, split.inputs, batch, from, rows);
      for (int r = 0; r < rows; r++) {
        labels[r] = label(split, batch[from + r]);
      }
      for (int i = 0; i < rows * plan.outputs(); i++) {
        scores[i] = outputs[i];
      }
      sum +=
          split.outcomes.weights() == null
              ? loss.apply(0, rows, scores)
              : weightedLoss(split, batch, from, rows);
      for (int i = 0; i < rows * plan.outputs(); i++) {
        slopes[i] = withoutUnderflow(scores[i] / batchSize);
      }
      network.backward(split.inputs, batch, from, rows, gradient);
    }
    network.endGradient(split.inputs, gradient);
    return sum;
  }

  /** Turns the scores of one pass into weighted slopes, and returns the weighted loss. */
  private double weightedLoss(NetworkSplit split, int[] batch, int from, int rows) {
    double[] own = new double[plan.outputs()];
    double sum = 0;
    for (int r = 0; r < rows; r++) {
      double weight = split.outcomes.weight(batch[from + r]);
      System.arraycopy(scores, r * own.length, own, 0, own.length);
      sum += weight * loss.apply(r, 1, own);
      for (int k = 0; k < own.length; k++) {
        scores[r * own.length + k] = weight * own[k];
      }
    }
    return sum;
  }

  /**
   * The slopes of a confident network would lead to subnormal products, which many processors are
   * slow at.
   */
  private static float withoutUnderflow(double slope) {
    return Math.abs(slope) < 0x1p-80 ? 0 : (float) slope;
  }

  private double label(NetworkSplit split, int row) {
    return (split.examples.targets()[row] - target.offset()) / target.scale();
  }

  NetworkRows.FitSums fit(float[] z, NetworkSplit split, int[] rows) {
    boolean classifies = plan.rowModel().label().predictsClasses();
    double[] lossAndErrors = new double[2];
    visitScores(
        z,
        split,
        rows,
        (row, rowScores) -> {
          labels[0] = label(split, row);
          double weight = split.outcomes.weight(row);
          lossAndErrors[1] +=
              classifies && ScoreFunction.predictedClass(rowScores) != labels[0] ? weight : 0;
          // A validation row of a class that the network lacks is an error, and has no loss.
          lossAndErrors[0] +=
              classifies && labels[0] < 0 ? 0 : weight * loss.apply(0, 1, rowScores);
        });
    return new NetworkRows.FitSums(
        rows.length, lossAndErrors[0], Math.min(rows.length, Math.round(lossAndErrors[1])));
  }

  void visitScores(float[] z, NetworkSplit split, int[] rows, Encoder.ScoreVisitor visitor) {
    network.load(z, split.inputs);
    double[] rowScores = new double[plan.outputs()];
    for (int from = 0; from < rows.length; from += labels.length) {
      int size = Math.min(labels.length, rows.length - from);
      float[] outputs = network.forward(z, split.inputs, rows, from, size);
      for (int r = 0; r < size; r++) {
        for (int k = 0; k < rowScores.length; k++) {
          rowScores[k] = outputs[r * rowScores.length + k];
        }
        visitor.row(rows[from + r], rowScores);
      }
    }
  }
}
