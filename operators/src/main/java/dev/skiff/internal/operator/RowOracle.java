package dev.skiff.internal.operator;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Weights;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The operator of a model that is linear in its features: the mean loss's gradient plus l2·w.
 *
 * <p>A row's features are its stored values minus {@code shift}. Centring would fill in a sparse
 * matrix, so the shift is folded into the intercept instead.
 */
public final class RowOracle implements Oracle, Rows, SmoothableOracle {
  private final Examples training;
  private final @Nullable Examples validation;
  private final TrainingPlan plan;
  private final DesignMatrix matrix;

  /** The validation rows, if their cells were released along with those of the training rows. */
  private final @Nullable DesignMatrix validationMatrix;

  private final Outcomes outcomes;
  private final double[] targets;

  /** For a model that couples its rows, their scores and then their slopes. */
  private final double[] allScores;

  private final double[] shift;

  private final RowModel model;
  private final RowLoss loss;
  private final int features;
  private final int outputs;
  private final DesignMatrix.BlockLoss blockLoss = this::addBlock;

  // W and its gradient are ordered by feature and then by output. In z it is the other way round.
  private final double[] weights;
  private final double[] gradient;
  private final double[] intercepts;
  private final double[] interceptGradient;
  private final double[] rowScores;
  private int[] rowColumns = new int[0];
  private double[] rowValues = new double[0];
  private double lossSum;
  private boolean constantsComputed;
  private @Nullable OperatorBounds constants;

  /** If {@code releaseCells}, it frees the training sheet's cells, which nobody may read again. */
  public RowOracle(Examples training, @Nullable Examples validation, boolean releaseCells) {
    this.training = training;
    this.validation = validation;
    validationMatrix =
        releaseCells
                && validation != null
                && validation.sheet().origin().equals(training.sheet().origin())
            ? DesignMatrix.of(validation, false)
            : null;
    outcomes = training.trainingOutcomes();
    matrix = DesignMatrix.of(training, releaseCells);
    targets = outcomes.labels();
    shift = training.encoder().shift();
    plan = training.plan();
    model = plan.rowModel();
    loss = model.loss(plan.schema().target(), outcomes);
    allScores = new double[model.couplesRows() ? targets.length : 0];
    features = plan.features();
    outputs = plan.outputs();
    weights = new double[(features + DesignMatrix.PADDING) * outputs];
    gradient = new double[weights.length];
    intercepts = new double[outputs];
    interceptGradient = new double[outputs];
    rowScores = new double[outputs];
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    begin(z);
    if (model.couplesRows()) {
      matrix.sweep(
          weights,
          (firstRow, rows, scores) -> System.arraycopy(scores, 0, allScores, firstRow, rows),
          gradient);
      lossSum = loss.apply(0, allScores.length, allScores);
      matrix.sweep(
          weights,
          (firstRow, rows, scores) -> System.arraycopy(allScores, firstRow, scores, 0, rows),
          gradient);
    } else {
      matrix.sweep(weights, blockLoss, gradient);
    }
    return end(z, targets.length, field);
  }

  @Override
  public BatchLoss evaluate(double[] z, int[] batch, double[] field) {
    MalformedException.require(!model.couplesRows(), "this model has no loss on a batch of rows");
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
      double deviation = rowLoss - mean;
      mean += deviation / n;
      squares += deviation * (rowLoss - mean);
    }
    double variance = batch.length > 1 ? squares / (batch.length - 1) : 0;
    return new BatchLoss(end(z, batch.length, field), variance);
  }

  @Override
  public SmoothableOracle.Value evaluateRounded(double[] z, double width, double[] field) {
    KinkedModel.SmoothedLoss smoothed = ((KinkedModel) model).smoothedLoss(targets, width);
    begin(z);
    matrix.sweep(
        weights,
        (firstRow, rows, scores) -> {
          addIntercepts(rows, scores);
          smoothed.apply(firstRow, rows, scores);
          for (int r = 0; r < rows; r++) {
            interceptGradient[0] += scores[r];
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
    int count = matrix.row(row, rowColumns, rowValues);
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

  /** Starts an evaluation: unpacks z into the weights and intercepts, and clears the sums. */
  private void begin(double[] z) {
    for (int c = 0; c < outputs; c++) {
      int start = c * (features + 1);
      Strided.copy(z, start, 1, weights, c, outputs, features);
      double intercept = model.trainsIntercept() ? z[start + features] : 0;
      for (int j = 0; j < shift.length; j++) {
        intercept -= shift[j] * z[start + j];
      }
      intercepts[c] = intercept;
      interceptGradient[c] = 0;
    }
    lossSum = 0;
    loss.begin(z);
  }

  private void addIntercepts(int rows, double[] scores) {
    for (int c = 0; c < outputs; c++) {
      double intercept = intercepts[c];
      for (int r = 0; r < rows; r++) {
        scores[r * outputs + c] += intercept;
      }
    }
  }

  /** Turns scores without their intercepts into slopes, and adds the rows to the running sums. */
  private double addBlock(int firstRow, int rows, double[] scores) {
    addIntercepts(rows, scores);
    double added = loss.apply(firstRow, rows, scores);
    lossSum += added;
    for (int c = 0; c < outputs; c++) {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        sum += scores[r * outputs + c];
      }
      interceptGradient[c] += sum;
    }
    return added;
  }

  /** Ends an evaluation: writes the mean gradient with its penalty, and returns the objective. */
  private double end(double[] z, int rows, double[] field) {
    double l2 = plan.l2();
    double rowWeight = 1.0 / rows;
    double squares = 0;
    for (int c = 0; c < outputs; c++) {
      int start = c * (features + 1);
      for (int j = 0; j < shift.length; j++) {
        gradient[j * outputs + c] -= shift[j] * interceptGradient[c];
      }
      Strided.copy(gradient, c, outputs, field, start, 1, features);
      for (int j = start; j < start + features; j++) {
        field[j] = field[j] * rowWeight + l2 * z[j];
      }
      squares += VectorMath.dot(z, start, z, start, features);
      field[start + features] = interceptGradient[c] * rowWeight;
    }
    loss.end(rows, field);
    return lossSum / rows + l2 / 2 * squares;
  }

  @Override
  public @Nullable OperatorBounds constants() {
    if (!constantsComputed) {
      double cocoercivity = Double.NaN;
      if (model instanceof SmoothModel smooth) {
        cocoercivity =
            smooth.curvatureBound()
                    * IntStream.range(0, targets.length)
                        .mapToDouble(outcomes::weight)
                        .max()
                        .orElse(1)
                    * GramBound.of(matrix, targets.length, features, shift)
                + plan.l2();
      } else if (!model.hasObjective()) {
        OperatorBounds affine = Spectrum.of(this, plan.dimension());
        cocoercivity = affine == null ? Double.NaN : affine.cocoercivity();
      }
      constants =
          Double.isFinite(cocoercivity) ? new OperatorBounds(cocoercivity, plan.l2()) : null;
      constantsComputed = true;
    }
    return constants;
  }

  @Override
  public Rows rows() {
    return this;
  }

  @Override
  public Outcomes outcomes() {
    return outcomes;
  }

  @Override
  public int count() {
    return targets.length;
  }

  @Override
  public int features(int row, int[] columns, double[] values) {
    int count = matrix.row(row, columns, values);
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
    Weights fitted = Weights.of(plan, z);
    // A model without an objective is judged by its pooled AUC, which needs the histogram, as a
    // study's report does.
    return new SiteScore(
        training.statistics(
            fitted, !plan.hasObjective() || plan.schema().design().inference(), matrix),
        validation == null ? null : validation.statistics(fitted, true, validationMatrix));
  }

  @Override
  public void close() {
    matrix.close();
    if (validationMatrix != null) {
      validationMatrix.close();
    }
  }
}
