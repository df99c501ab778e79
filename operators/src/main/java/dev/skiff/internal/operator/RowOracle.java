package dev.skiff.internal.operator;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.function.Consumer;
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
  private final ThreadTeam team;
  private final PartitionedDesign matrix;

  /** The validation rows, if their cells were released along with those of the training rows. */
  private final @Nullable PartitionedDesign validationMatrix;

  private final Outcomes outcomes;
  private final double[] targets;

  /** For a model that couples its rows, their scores and then their slopes. */
  private final double[] allScores;

  private final double[] shift;

  private final RowModel model;

  /** The sums of each part of the rows. The first takes in the others, and serves batches too. */
  private final LossSums[] sums;

  private final int features;
  private final int outputs;

  // W and its gradient are ordered by feature and then by output. In z it is the other way round.
  private final double[] weights;
  private final double[] gradient;
  private final double[] intercepts;

  private final double[] rowScores;
  private int[] rowColumns = new int[0];
  private double[] rowValues = new double[0];

  private boolean constantsComputed;
  private @Nullable OperatorBounds constants;

  /** If {@code releaseCells}, it frees the training sheet's cells, which nobody may read again. */
  public RowOracle(
      Examples training, @Nullable Examples validation, boolean releaseCells, ThreadTeam team) {
    this(training, validation, releaseCells, /* onHeap= */ false, team);
  }

  /** An oracle that needs no native library, and keeps the sheet's cells. */
  public static RowOracle onHeap(
      Examples training, @Nullable Examples validation, ThreadTeam team) {
    return new RowOracle(training, validation, /* releaseCells= */ false, /* onHeap= */ true, team);
  }

  private RowOracle(
      Examples training,
      @Nullable Examples validation,
      boolean releaseCells,
      boolean onHeap,
      ThreadTeam team) {
    this.team = team;
    this.training = training;
    this.validation = validation;
    validationMatrix =
        releaseCells
                && validation != null
                && validation.sheet().origin().equals(training.sheet().origin())
            ? new PartitionedDesign(validation, false, onHeap, team)
            : null;
    outcomes = training.trainingOutcomes();
    matrix = new PartitionedDesign(training, releaseCells, onHeap, team);
    targets = outcomes.labels();
    shift = training.encoder().shift();
    plan = training.plan();
    model = plan.rowModel();

    allScores = new double[model.couplesRows() ? targets.length : 0];
    features = plan.features();
    outputs = plan.outputs();
    weights = new double[(features + DesignMatrix.PADDING) * outputs];
    gradient = new double[weights.length];
    intercepts = new double[outputs];
    sums = new LossSums[model.couplesRows() ? 1 : matrix.partCount()];
    Arrays.setAll(
        sums, part -> new LossSums(model.loss(plan.schema().target(), outcomes), intercepts));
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
      sums[0].sum = sums[0].loss.apply(0, allScores.length, allScores);
      matrix.sweep(
          weights,
          (firstRow, rows, scores) -> System.arraycopy(allScores, firstRow, scores, 0, rows),
          gradient);
    } else {
      matrix.sweep(weights, sums, gradient);
      mergeSums();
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
    KinkedModel.SmoothedLoss[] smoothed = new KinkedModel.SmoothedLoss[sums.length];
    Arrays.setAll(smoothed, part -> ((KinkedModel) model).smoothedLoss(outcomes, width));
    DesignMatrix.BlockLoss[] losses = new DesignMatrix.BlockLoss[sums.length];
    Arrays.setAll(
        losses,
        part ->
            (firstRow, rows, scores) -> {
              sums[part].addIntercepts(rows, scores);
              smoothed[part].apply(firstRow, rows, scores);
              for (int r = 0; r < rows; r++) {
                sums[part].interceptGradient[0] += scores[r];
              }
            });
    begin(z);
    matrix.sweep(weights, losses, gradient);
    mergeSums();
    double exactLessSupport = 0;
    double supportLessSmoothed = 0;
    for (KinkedModel.SmoothedLoss part : smoothed) {
      sums[0].sum += part.exact();
      exactLessSupport += part.exactLessSupport();
      supportLessSmoothed += part.supportLessSmoothed();
    }
    double exact = end(z, targets.length, field);
    double support = exact - exactLessSupport / targets.length;
    return new SmoothableOracle.Value(
        support - supportLessSmoothed / targets.length, support, exact);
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
    double rowLoss = sums[0].add(row, 1, rowScores);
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
    }
    for (LossSums part : sums) {
      part.begin(z);
    }
  }

  private void mergeSums() {
    for (int part = 1; part < sums.length; part++) {
      sums[0].merge(sums[part]);
    }
  }

  /** Ends an evaluation: writes the mean gradient with its penalty, and returns the objective. */
  private double end(double[] z, int rows, double[] field) {
    double[] interceptGradient = sums[0].interceptGradient;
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
    sums[0].loss.end(rows, field);
    return sums[0].sum / rows + l2 / 2 * squares;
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
  public ThreadTeam team() {
    return team;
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
    double[] whole = values;
    if (!matrix.isDense()) {
      whole = new double[features];
      for (int i = 0; i < count; i++) {
        whole[columns[i]] = values[i];
      }
    }
    for (int j = 0; j < features; j++) {
      columns[j] = j;
      values[j] = whole[j] - shift[j];
    }
    return features;
  }

  @Override
  public double[] cells(int input, int first, int count) {
    MalformedException.require(
        !training.sheet().store().released(), "a job that fits a model keeps no cells");
    return training
        .encoder()
        .cells(input, Arrays.copyOfRange(training.rows(), first, first + count));
  }

  @Override
  public SiteScore score(double[] z) {
    return score(z, plan.poolsTrainingScores());
  }

  @Override
  public SiteScore score(double[] z, boolean trainingHistogram) {
    ScoreFunction fitted = plan.scoreFunction(z);
    return new SiteScore(
        matrix.statistics(training, fitted, trainingHistogram),
        validation == null ? null : validate(validation, fitted));
  }

  /** Hands over the scores of each validation row at z, with the logarithm of any exposure. */
  public void visitValidationScores(double[] z, Consumer<double[]> visitor) {
    if (validation == null) {
      return;
    }
    double[] exposures = model.modelsRate() ? validation.auxiliary() : null;
    Encoder.RowVisitor scorer =
        validation
            .encoder()
            .scorer(
                plan.scoreFunction(z),
                (row, scores) -> {
                  scores[0] += exposures == null ? 0 : StrictMath.log(exposures[row]);
                  visitor.accept(scores);
                });
    if (validationMatrix == null) {
      validation.encoder().encode(validation.rows(), scorer);
      return;
    }
    int[] columns = new int[features];
    double[] values = new double[features];
    for (int row = 0; row < validation.rows().length; row++) {
      scorer.row(row, columns, values, validationMatrix.row(row, columns, values));
    }
  }

  private FitStatistics validate(Examples rows, ScoreFunction fitted) {
    return validationMatrix == null
        ? rows.statistics(fitted, true)
        : validationMatrix.statistics(rows, fitted, true);
  }

  @Override
  public void close() {
    matrix.close();
    if (validationMatrix != null) {
      validationMatrix.close();
    }
  }
}
