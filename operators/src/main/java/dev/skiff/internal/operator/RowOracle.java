package dev.skiff.internal.operator;

import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The operator of a model that is linear in its features: the mean loss's gradient plus l2·w.
 *
 * <p>A row's features are its stored values minus {@code shift}. Centring would fill in a sparse
 * matrix, so the shift is folded into the intercept instead.
 */
public final class RowOracle implements Oracle, Rows, SmoothableOracle {
  /** Says how a model does on a site's rows. */
  public interface Scorer extends AutoCloseable {
    SiteScore score(double[] z);

    @Override
    void close();
  }

  private final TrainingPlan plan;
  private final DesignMatrix design;
  private final double[] targets;
  private final double[] shift;
  private final Scorer scorer;
  private final RowModel model;
  private final RowLoss loss;
  private final int features;
  private final int outputs;
  private final DesignMatrix.BlockLoss blockLoss = this::addBlock;

  // W and its gradient hold one run of outputs for each feature, unlike z.
  private final double[] weights;
  private final double[] gradient;
  private final double[] biases;
  private final double[] biasGradient;
  private final double[] rowScores;
  private int[] rowColumns = new int[0];
  private double[] rowValues = new double[0];
  private double lossSum;
  private boolean bounded;
  private @Nullable OperatorBounds constants;

  /** Takes ownership of the design, the arrays and the scorer. An empty shift is all zeros. */
  public RowOracle(
      TrainingPlan plan, DesignMatrix design, double[] targets, double[] shift, Scorer scorer) {
    this.plan = plan;
    this.design = design;
    this.targets = targets;
    this.shift = shift;
    this.scorer = scorer;
    model = plan.rowModel();
    loss = model.loss(plan.schema().target(), targets);

    features = plan.features();
    outputs = plan.outputs();
    weights = new double[(features + DesignMatrix.PADDING) * outputs];
    gradient = new double[weights.length];
    biases = new double[outputs];
    biasGradient = new double[outputs];
    rowScores = new double[outputs];
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    begin(z);
    design.sweep(weights, blockLoss, gradient);
    return end(z, targets.length, field);
  }

  @Override
  public BatchLoss evaluate(double[] z, int[] batch, double[] field) {
    if (rowColumns.length < features) {
      rowColumns = new int[features];
      rowValues = new double[features];
    }
    begin(z);
    Arrays.fill(gradient, 0);
    double mean = 0;
    double squares = 0;
    for (int n = 1; n <= batch.length; n++) {
      double rowLoss = addRow(batch[n - 1]);
      double gap = rowLoss - mean;
      mean += gap / n;
      squares += gap * (rowLoss - mean);
    }
    double variance = batch.length > 1 ? squares / (batch.length - 1) : 0;
    return new BatchLoss(end(z, batch.length, field), variance);
  }

  @Override
  public SmoothableOracle.Value evaluateRounded(double[] z, double width, double[] field) {
    KinkedModel.SmoothedLoss smoothed = ((KinkedModel) model).smoothedLoss(targets, width);
    begin(z);
    design.sweep(
        weights,
        (firstRow, rows, scores) -> {
          for (int r = 0; r < rows; r++) {
            scores[r] += biases[0];
          }
          smoothed.apply(firstRow, rows, scores);
          for (int r = 0; r < rows; r++) {
            biasGradient[0] += scores[r];
          }
        },
        gradient);
    lossSum = smoothed.exact();
    double exact = end(z, targets.length, field);
    double support = exact - smoothed.exactLessSupport() / targets.length;
    return new SmoothableOracle.Value(
        support - smoothed.supportLessSmoothed() / targets.length, support, exact);
  }

  private double addRow(int row) {
    int count = design.row(row, rowColumns, rowValues);
    for (int c = 0; c < outputs; c++) {
      double score = 0;
      for (int i = 0; i < count; i++) {
        score += rowValues[i] * weights[rowColumns[i] * outputs + c];
      }
      rowScores[c] = score;
    }
    double rowLoss = addBlock(row, 1, rowScores);
    for (int c = 0; c < outputs; c++) {
      double slope = rowScores[c];
      for (int i = 0; i < count; i++) {
        gradient[rowColumns[i] * outputs + c] += slope * rowValues[i];
      }
    }
    return rowLoss;
  }

  private void begin(double[] z) {
    for (int c = 0; c < outputs; c++) {
      int run = c * (features + 1);
      Strided.copy(z, run, 1, weights, c, outputs, features);
      double bias = model.trainsIntercept() ? z[run + features] : 0;
      for (int j = 0; j < shift.length; j++) {
        bias -= shift[j] * z[run + j];
      }
      biases[c] = bias;
      biasGradient[c] = 0;
    }
    lossSum = 0;
    loss.begin(z);
  }

  /** Turns scores without their intercepts into slopes, and adds the rows to the running sums. */
  private double addBlock(int firstRow, int rows, double[] scores) {

    for (int c = 0; c < outputs; c++) {
      double bias = biases[c];
      for (int r = 0; r < rows; r++) {
        scores[r * outputs + c] += bias;
      }
    }
    double added = loss.apply(firstRow, rows, scores);
    lossSum += added;
    for (int c = 0; c < outputs; c++) {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        sum += scores[r * outputs + c];
      }
      biasGradient[c] += sum;
    }
    return added;
  }

  private double end(double[] z, int rows, double[] field) {
    double l2 = plan.l2();
    double share = 1.0 / rows;
    double squares = 0;
    for (int c = 0; c < outputs; c++) {
      int run = c * (features + 1);
      for (int j = 0; j < shift.length; j++) {
        gradient[j * outputs + c] -= shift[j] * biasGradient[c];
      }
      Strided.copy(gradient, c, outputs, field, run, 1, features);
      for (int j = run; j < run + features; j++) {
        field[j] = field[j] * share + l2 * z[j];
      }
      squares += Vectors.dot(z, run, z, run, features);
      field[run + features] = biasGradient[c] * share;
    }
    loss.end(rows, field);
    return lossSum / rows + l2 / 2 * squares;
  }

  @Override
  public @Nullable OperatorBounds constants() {
    if (!bounded) {
      double top = Double.NaN;
      if (model instanceof SmoothModel smooth) {
        top =
            smooth.curvatureBound() * GramBound.top(design, targets.length, features, shift)
                + plan.l2();
      } else if (!model.hasObjective()) {
        top = Spectrum.cocoercivity(this, plan.dimension());
      }
      constants = Double.isFinite(top) ? new OperatorBounds(top, plan.l2()) : null;
      bounded = true;
    }
    return constants;
  }

  @Override
  public Rows rows() {
    return this;
  }

  @Override
  public int count() {
    return targets.length;
  }

  @Override
  public int features(int row, int[] columns, double[] values) {
    int count = design.row(row, columns, values);
    if (shift.length == 0) {
      return count;
    }
    // The gradient is free between evaluations, and at least as long as a row.
    Arrays.fill(gradient, 0, features, 0);
    for (int i = 0; i < count; i++) {
      gradient[columns[i]] = values[i];
    }
    for (int j = 0; j < features; j++) {
      columns[j] = j;
      values[j] = gradient[j] - shift[j];
    }
    return features;
  }

  @Override
  public SiteScore score(double[] z) {
    return scorer.score(z);
  }

  @Override
  public void close() {
    design.close();
    scorer.close();
  }
}
