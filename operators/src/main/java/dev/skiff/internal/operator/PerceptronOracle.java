package dev.skiff.internal.operator;

import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Weights;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A {@link Perceptron} on one site's rows, with the loss of its output layer. */
public final class PerceptronOracle implements NetworkOracle {
  /**
   * A site with more validation rows scores an even sample of them in each round, and all at the
   * end.
   */
  private static final int MOST_VALIDATED = 10_000;

  /** Rows, with their features in float32. */
  private record Split(Examples examples, NetworkInputs inputs) {}

  private final FloatSpan.FloatArena arena = new FloatSpan.FloatArena();
  private final TrainingPlan plan;
  private final TargetColumn target;
  private final BatchRules rules;
  private final Split training;
  private final @Nullable Split validation;
  private final Perceptron network;
  private final RowLoss loss;

  // The labels and the scores of the rows of one pass.
  private final double[] labels;
  private final double[] scores;

  /** It copies the rows, so their sheets are not needed again. */
  public PerceptronOracle(Examples training, @Nullable Examples validation, BatchRules rules) {
    this.rules = rules;
    plan = training.plan();
    target = plan.schema().target();
    try {
      this.training = new Split(training, NetworkInputs.of(training, arena));
      this.validation =
          validation == null ? null : new Split(validation, NetworkInputs.of(validation, arena));
      network = new Perceptron(plan, arena);
    } catch (RuntimeException | Error e) {
      arena.close();
      throw e;
    }
    labels = new double[network.chunkRows];
    scores = new double[labels.length * plan.outputs()];
    loss = plan.rowModel().loss(target, labels);
  }

  @Override
  public int count() {
    return training.examples.rows().length;
  }

  @Override
  public BatchRules rules() {
    return rules;
  }

  @Override
  public float[] start(long seed) {
    return Layer.start(plan.tensors(), seed);
  }

  @Override
  public double gradient(float[] z, int[] batch, int size, float[] gradient) {
    arena.checkOpen();
    NetworkInputs inputs = training.inputs;
    network.load(z, inputs);
    network.beginGradient(inputs, gradient);
    float[] slopes = network.slopes();
    double sum = 0;
    for (int from = 0; from < size; from += labels.length) {
      int rows = Math.min(labels.length, size - from);
      float[] outputs = network.forward(z, inputs, batch, from, rows);
      for (int r = 0; r < rows; r++) {
        labels[r] = label(training, batch[from + r]);
      }
      for (int i = 0; i < rows * plan.outputs(); i++) {
        scores[i] = outputs[i];
      }
      sum += loss.apply(0, rows, scores);
      for (int i = 0; i < rows * plan.outputs(); i++) {
        slopes[i] = withoutUnderflow(scores[i] / size);
      }
      network.backward(inputs, batch, from, rows, gradient);
    }
    network.endGradient(inputs, gradient);
    return sum / size + (plan.l2() == 0 ? 0 : addPenalty(z, gradient));
  }

  /**
   * The slopes of a confident network would lead to subnormal products, which many processors are
   * slow at.
   */
  private static float withoutUnderflow(double slope) {
    return Math.abs(slope) < 0x1p-80 ? 0 : (float) slope;
  }

  private double addPenalty(float[] z, float[] gradient) {
    double squares = 0;
    float l2 = (float) plan.l2();
    for (int t = 0; t < plan.tensors().size(); t += 2) {
      Tensor weights = plan.tensors().get(t);
      for (int i = weights.offset(), end = weights.end(); i < end; i++) {
        gradient[i] += l2 * z[i];
      }
      squares += Floats.squaredNorm(z, weights.offset(), weights.end());
    }
    return plan.l2() / 2 * squares;
  }

  private double label(Split split, int row) {
    return (split.examples.targets()[row] - target.offset()) / target.scale();
  }

  @Override
  public FitSums fit(float[] z, int[] rows) {
    return fit(z, training, rows);
  }

  @Override
  public FitSums validate(float[] z) {
    if (validation == null) {
      return FitSums.NONE;
    }
    int rows = validation.examples.rows().length;
    int stride = (rows + MOST_VALIDATED - 1) / MOST_VALIDATED;
    return fit(
        z, validation, IntStream.iterate(0, row -> row < rows, row -> row + stride).toArray());
  }

  private FitSums fit(float[] z, Split split, int[] rows) {
    boolean classifies = plan.rowModel().label().predictsClasses();
    double[] lossAndErrors = new double[2];
    visitScores(
        z,
        split,
        rows,
        (row, rowScores) -> {
          labels[0] = label(split, row);
          lossAndErrors[1] += classifies && Weights.predictedClass(rowScores) != labels[0] ? 1 : 0;
          // A validation row of a class that the network lacks is an error, and has no loss.
          lossAndErrors[0] += classifies && labels[0] < 0 ? 0 : loss.apply(0, 1, rowScores);
        });
    return new FitSums(rows.length, lossAndErrors[0], (long) lossAndErrors[1]);
  }

  private void visitScores(float[] z, Split split, int[] rows, Encoder.ScoreVisitor visitor) {
    arena.checkOpen();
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

  @Override
  public SiteScore score(double[] z) {
    float[] point = Floats.narrow(z);
    return new SiteScore(
        statistics(point, training, false),
        validation == null ? null : statistics(point, validation, true));
  }

  private FitStatistics statistics(float[] z, Split split, boolean withHistogram) {
    int[] all = IntStream.range(0, split.examples.rows().length).toArray();
    return split.examples.statistics(
        visitor ->
            visitScores(
                z,
                split,
                all,
                (row, rowScores) -> {
                  rowScores[0] = rowScores[0] * target.scale() + target.offset();
                  visitor.row(row, rowScores);
                }),
        withHistogram);
  }

  @Override
  public void close() {
    arena.close();
  }
}
