package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.Spline;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateCurvature;
import dev.skiff.internal.privacy.PrivateGradient;
import dev.skiff.internal.privacy.PrivateSizes;
import dev.skiff.internal.privacy.RowCells;
import dev.skiff.internal.privacy.WeightedPoint;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the two private fits share: the scales of the columns, the whitening of the features, the
 * point, and the limits that weight the rows.
 */
final class NoisyFit {
  /** Knots with so many digits can be typed again, and the noise is far coarser. */
  private static final MathContext KNOT_DIGITS = new MathContext(6);

  /**
   * Labels with this share of their rows at 0, or at an end of their range, are skewed, as costs
   * and rare events are.
   */
  private static final double HEAP_SHARE = 1 / 3.0;

  /** The tail of such labels is taken to end at so many times the part of it that shows. */
  private static final double TAIL_WINDOWS = 8;

  /** Fewer rows than so many deviations of the noise do not show where they lie. */
  private static final double SEEN_DEVIATIONS = 5;

  /** A limit on the residuals of counts is at least this, so that a single event is not clipped. */
  private static final double ONE_EVENT = 1.5;

  final PrivateAnalysis analysis;
  final SmoothModel model;

  /** The places of the free coefficients in one output's run of z. */
  final int[] free;

  /** In the coordinates of the framed plan. */
  final double[] z;

  /** The limits, at no particular point. */
  WeightedPoint limits =
      new WeightedPoint(new float[0], WeightedPoint.NO_LIMIT, WeightedPoint.NO_LIMIT, 1);

  /**
   * Rough guesses of a row's own weight, of its variance at the start, and of its scaled residual.
   */
  double meanWeight = 1;

  double startVariance = 1;
  double startResidual = 1;

  /**
   * No limit on residuals may be lower. Where most labels are alike, the few others are all that
   * the fit can learn from, and the noise may hide them.
   */
  double leastResidual;

  /**
   * The share of the rows in the second of two classes, or with a count above 0, as far as it is
   * known.
   */
  double secondClass = 0.5;

  /** Whether the noise has hidden all the rows in some histogram of their sizes. */
  boolean guessed;

  NoisyFit(PrivateAnalysis analysis) {
    this.analysis = analysis;
    model = (SmoothModel) analysis.plan.rowModel();
    free = Frame.NONE.on(analysis.plan).free();
    z = new double[analysis.plan.dimension()];
  }

  /** Whether the label is a number, whose residuals have no bound that is known beforehand. */
  boolean hasNumericLabel() {
    return model.label() == LabelKind.NUMBER;
  }

  /** The plan in the present frame. */
  TrainingPlan plan() {
    return analysis.frame.on(analysis.plan).plan();
  }

  /** The point with the limits, as the sites get it. */
  WeightedPoint point() {
    return limits.at(rounded(z));
  }

  private static float[] rounded(double[] vector) {
    float[] rounded = new float[vector.length];
    for (int i = 0; i < vector.length; i++) {
      rounded[i] = (float) Math.max(-Float.MAX_VALUE, Math.min(Float.MAX_VALUE, vector[i]));
    }
    return rounded;
  }

  /**
   * Spends up to a share on the scales of the numeric columns, and makes the first frame of them.
   */
  PrivateStep findScales(double share, Supplier<PrivateStep> then) {
    RowCells cells = analysis.cells;
    List<String> names = RowCells.names(analysis.plan);
    List<InputColumn> inputs = analysis.plan.schema().inputs();
    // A column of two known values needs no search.
    IntPredicate searched =
        cell ->
            cell < cells.inputs()
                ? inputs.get(cell).isNumeric() && !isTwoValued(analysis.entry(cell))
                : !names.get(cell).isEmpty()
                    && (cell != cells.label() || model.modelsRate() || model.quadratic());
    return ScaleSearch.of(
        analysis,
        IntStream.range(0, cells.count()).filter(searched).toArray(),
        share,
        scales -> {
          start(scales);
          return then.get();
        });
  }

  private static boolean isTwoValued(CodebookEntry entry) {
    return entry
        .levels()
        .equals(List.of(Spelling.spell(entry.low()), Spelling.spell(entry.high())));
  }

  private void start(Map<Integer, ScaleSearch.ColumnScale> scales) {
    List<InputColumn> inputs = analysis.plan.schema().inputs();
    double[] means = new double[inputs.size()];
    double[] deviations = new double[inputs.size()];
    for (int j = 0; j < means.length; j++) {
      ScaleSearch.ColumnScale scale = scales.get(j);
      if (inputs.get(j).isNumeric()) {
        CodebookEntry entry = analysis.entry(j);
        means[j] = scale == null ? entry.low() : scale.centre();
        deviations[j] = scale == null ? (entry.high() - entry.low()) / 2 : scale.spread();
      }
    }
    meanWeight = ScaleSearch.size(scales.get(analysis.cells.weight()));
    analysis.frame = new Frame(means, deviations, startScore(scales), knots(scales), new float[0]);
    FeatureSchema schema = plan().schema();
    double[] featureScales = schema.scales();
    Arrays.stream(schema.offsets()).forEach(feature -> z[feature] = featureScales[feature]);
  }

  /** The score of the model that predicts about the mean label, where that is known. */
  private double startScore(Map<Integer, ScaleSearch.ColumnScale> scales) {
    ScaleSearch.ColumnScale label = scales.get(analysis.cells.label());
    double score = 0;
    if (label == null) {
      int outputs = analysis.plan.outputs();
      startVariance = outputs == 1 ? secondClass * (1 - secondClass) : 1 - 1.0 / outputs;
      score = Math.log(secondClass / (1 - secondClass));
    } else if (model.modelsRate()) {
      // Counts that all seem to be 0 have a mean of about the noise.
      double mean =
          label.centre() > 0 ? label.centre() : label.histogram().deviation() / analysis.rows();
      startVariance = secondClass < HEAP_SHARE ? secondClass : mean;
      score = Math.log(startVariance / ScaleSearch.size(scales.get(analysis.cells.auxiliary())));
    } else {
      score = label.centre();
      startResidual = label.spread() * Math.sqrt(meanWeight);
      leastResidual = hiddenReach(label.histogram()) * Math.sqrt(meanWeight);
    }
    if (hasNumericLabel() && !model.quadratic()) {
      leastResidual = ONE_EVENT;
    }
    return analysis.plan.schema().keepsIntercept() ? score : 0;
  }

  /** How far the labels may reach unseen from a heap of them, or 0 if they have no such heap. */
  private double hiddenReach(NoisyHistogram labels) {
    CodebookEntry entry = analysis.entry(analysis.cells.label());
    double range = entry.high() - entry.low();
    double[] counts = labels.counts();
    double[] edges = labels.edges();
    IntPredicate atEnd =
        bin ->
            DoubleStream.of(0, entry.low(), entry.high())
                .anyMatch(end -> edges[bin] <= end && end <= edges[bin + 1]);
    double heap =
        IntStream.range(0, counts.length)
            .filter(atEnd)
            .mapToDouble(bin -> counts[bin])
            .max()
            .orElse(0);
    if (heap < HEAP_SHARE * analysis.rows()) {
      return 0;
    }
    return analysis.rows() - heap < SEEN_DEVIATIONS * labels.deviation()
        ? range
        : Math.min(range, TAIL_WINDOWS * (labels.high() - labels.low()));
  }

  private double[] knots(Map<Integer, ScaleSearch.ColumnScale> scales) {
    ModelMatrix matrix = analysis.plan.schema().matrix();
    Map<Integer, Spline> splines = matrix == null ? Map.of() : matrix.splines();
    return splines.entrySet().stream()
        .flatMap(one -> knots(one.getValue(), scales.get(one.getKey()), one.getKey()).stream())
        .mapToDouble(Double::doubleValue)
        .toArray();
  }

  /** Quantiles, if they rise between the knots that are given, and otherwise even steps. */
  private List<Double> knots(Spline spline, ScaleSearch.@Nullable ColumnScale scale, int input) {
    if (scale != null) {
      Spline found =
          spline.completedBy(
              spline.shares().stream()
                  .map(
                      share ->
                          BigDecimal.valueOf(scale.histogram().quantile(share))
                              .round(KNOT_DIGITS)
                              .doubleValue())
                  .toList());
      if (found.isOrdered()) {
        return found.knots();
      }
    }
    CodebookEntry entry = analysis.entry(input);
    double[] given =
        spline.knots().stream().mapToDouble(knot -> knot).filter(Double::isFinite).toArray();
    boolean bounded = !spline.knots().get(0).isNaN();
    double margin = entry.high() - entry.low();
    double low =
        bounded
            ? given[0]
            : Math.min(entry.low(), given.length == 0 ? entry.low() : given[0] - margin);
    double high =
        bounded
            ? given[given.length - 1]
            : Math.max(
                entry.high(), given.length == 0 ? entry.high() : given[given.length - 1] + margin);
    return spline
        .completedBy(
            IntStream.rangeClosed(0, spline.width())
                .mapToObj(i -> low + (high - low) * i / spline.width())
                .toList())
        .knots();
  }

  /**
   * Spends a share on a histogram of one of the rows' sizes, and goes on with its quantiles. Where
   * the noise hides every bin, each quantile is the guess.
   */
  PrivateStep measure(
      PrivateSizes.RowSize size,
      double guess,
      double share,
      Function<DoubleUnaryOperator, PrivateStep> then) {
    PrivateSizes statistic = new PrivateSizes(point(), size, guess);
    return analysis.ask(
        statistic,
        share,
        total -> {
          double[] places = IntStream.rangeClosed(0, PrivateSizes.BINS).asDoubleStream().toArray();
          NoisyHistogram sizes =
              new NoisyHistogram(places, total.values(), total.deviation()).withoutEmptyBins();
          guessed |= Double.isNaN(sizes.quantile(0.5));
          return then.apply(
              below -> {
                double place = sizes.quantile(below);
                return Double.isNaN(place) ? guess : statistic.edge(place);
              });
        });
  }

  /** The same for the leverages in the first frame, where each input adds about 1 to ‖u‖². */
  PrivateStep measureFirstLeverages(double share, Function<DoubleUnaryOperator, PrivateStep> then) {
    double guess = meanWeight * startVariance * (analysis.cells.inputs() + 1);
    return measure(PrivateSizes.RowSize.LEVERAGE, guess, share, then);
  }

  /** Spends a share on the mean of a matrix over the rows. */
  PrivateStep curvature(
      WeightedPoint point,
      PrivateCurvature.CurvatureKind kind,
      double share,
      Function<NoisyMatrix, PrivateStep> then) {
    PrivateCurvature statistic = new PrivateCurvature(point, kind);
    return analysis.ask(
        statistic, share, total -> then.apply(NoisyMatrix.of(statistic, total, analysis.rows())));
  }

  /**
   * Spends a share on the Hessian, and changes the frame so that it becomes the identity. The
   * noise's norm is added first, so no direction is stretched further than the data show. It goes
   * on with the rows' mean leverage in the new frame, which is the number of directions that stand
   * out of the noise.
   */
  PrivateStep whiten(double share, DoubleFunction<PrivateStep> then) {
    return curvature(
        point().withGradient(WeightedPoint.NO_LIMIT),
        PrivateCurvature.CurvatureKind.HESSIAN,
        share,
        hessian -> {
          Cholesky factor =
              Cholesky.of(Triangles.unpack(hessian.with(value -> value + hessian.noiseNorm())));
          double[][] columns = new double[free.length][free.length];
          for (int j = 0; j < free.length; j++) {
            for (int i = j; i < free.length; i++) {
              columns[j][i] = whitening(i, j);
            }
            factor.forward(columns[j], 0);
          }
          analysis.frame =
              analysis.frame.with(rounded(Triangles.of(free.length, (i, j) -> columns[j][i])));
          double directions =
              Arrays.stream(hessian.values())
                  .map(value -> value / (value + hessian.noiseNorm()))
                  .sum();
          return then.apply(Math.max(1, directions));
        });
  }

  /** An entry of the present whitening, on or below its diagonal. */
  double whitening(int i, int j) {
    float[] packed = analysis.frame.whitening();
    return packed.length == 0 ? (i == j ? 1 : 0) : packed[Triangles.length(i) + j];
  }

  /** The change of z that a move in whitened coordinates stands for. */
  double[] change(double[] move) {
    double[] change = new double[z.length];
    for (int k = 0; k < analysis.plan.outputs(); k++) {
      int first = k * (analysis.plan.features() + 1);
      for (int i = 0; i < free.length; i++) {
        for (int j = 0; j <= i; j++) {
          change[first + free[j]] += whitening(i, j) * move[k * free.length + i];
        }
      }
    }
    return change;
  }

  /** The mean gradient of the rows, from a total of the statistic. */
  NoisyTotal gradient(PrivateGradient statistic, NoisyTotal total) {
    return total.part(0, total.values().length - 1, statistic.gradientUnit() / analysis.rows());
  }

  /** The knots that were found, for the user. */
  List<String> notes() {
    return plan().schema().splines().entrySet().stream()
        .filter(spline -> !spline.getKey().contains(spline.getValue().asArguments()))
        .map(spline -> spline.getKey() + " has " + spline.getValue().asArguments())
        .toList();
  }
}
