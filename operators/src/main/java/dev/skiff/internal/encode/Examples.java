package dev.skiff.internal.encode;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.operator.DesignMatrix;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Weights;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Sheet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Labelled rows under a plan.
 *
 * @param rows of the encoder's sheet, rising
 * @param targets for each, its label or its class; -1 for a class that the model lacks
 */
public record Examples(TrainingPlan plan, Encoder encoder, int[] rows, double[] targets) {
  private static final int DENSITY_SAMPLE = 512;

  /** Those of the given rows that have a label. */
  public static Examples of(TrainingPlan plan, Sheet sheet, int[] candidates) {
    LabelKind kind = plan.rowModel().label();
    Encoder encoder = Encoder.of(plan.schema(), sheet);
    TargetColumn target = plan.schema().target();
    Column label = encoder.label();
    if (label == null) {
      throw sheet.fault(
          "it has no column " + Spelling.quote(target.name()) + ", the label; add it");
    }
    int[] rows = Arrays.stream(candidates).filter(row -> !label.isMissing(row)).toArray();
    double[] targets = new double[rows.length];
    if (label.words().overflowed() || (kind == LabelKind.NUMBER && label.wordCount() > 0)) {
      throw sheet.fault(label, label.firstWord(), "is not a label that fits the model; correct it");
    }
    if (kind == LabelKind.NUMBER) {
      Arrays.setAll(targets, i -> label.number(rows[i]));
      return new Examples(plan, encoder, rows, targets);
    }
    CellLookup classes = new CellLookup(label, target::classOf);
    Arrays.setAll(targets, i -> classes.at(rows[i]));
    for (int i = 0; i < rows.length && kind == LabelKind.TWO_CLASSES; i++) {
      if (targets[i] < 0) {
        throw sheet.fault(
            label,
            rows[i],
            "is not one of the model's classes, "
                + Spelling.quote(target.classes())
                + "; correct it");
      }
    }
    return new Examples(plan, encoder, rows, targets);
  }

  /**
   * The rows' matrix, less the encoder's shift. The caller closes it.
   *
   * @param consuming whether to free the sheet's cells as the matrix takes their place
   */
  public DesignMatrix design(boolean consuming) {
    int stride = Math.max(1, rows.length / DENSITY_SAMPLE);
    int[] sample = IntStream.range(0, rows.length / stride).map(i -> rows[i * stride]).toArray();
    long[] entries = {0};
    encoder.encode(sample, (place, columns, values, count) -> entries[0] += count);
    double density = (double) entries[0] / sample.length / Math.max(1, plan.features());
    DesignMatrix.RowAppender design =
        DesignMatrix.builder(rows.length, plan.features(), plan.outputs(), density);
    Sheet sheet = encoder.sheet();
    encoder.encode(
        rows,
        (place, columns, values, count) -> {
          design.append(columns, values, count);
          if (consuming) {
            sheet.releaseBelow(place + 1 < rows.length ? rows[place + 1] : sheet.rows());
          }
        });
    return design.build();
  }

  /** The targets as the operator fits them. */
  public double[] offsetTargets() {
    double offset = plan.schema().target().offset();

    return offset == 0 ? targets : Arrays.stream(targets).map(target -> target - offset).toArray();
  }

  /** How the model does on these rows. */
  public FitStatistics tally(Weights weights, boolean withHistogram) {
    Tallier tallier = new Tallier();
    Predictions.score(encoder, weights, rows, tallier::add);
    return tally(tallier, withHistogram);
  }

  /** The same, from their matrix rather than from the sheet. */
  public FitStatistics tally(DesignMatrix design, Weights weights, boolean withHistogram) {
    Tallier tallier = new Tallier();
    Encoder.RowVisitor scorer = Predictions.scorer(encoder.shift(), weights, tallier::add);
    int[] columns = new int[plan.features()];
    double[] values = new double[plan.features()];
    for (int place = 0; place < rows.length; place++) {
      scorer.row(place, columns, values, design.row(place, columns, values));
    }
    return tally(tallier, withHistogram);
  }

  private FitStatistics tally(Tallier tallier, boolean withHistogram) {
    double auc = Double.NaN;
    List<FitStatistics.Bin> histogram = List.of();
    if (plan.rowModel().label() == LabelKind.TWO_CLASSES) {
      double[] negatives = tallier.sortedScores(0);
      double[] positives = tallier.sortedScores(1);
      auc = auc(negatives, positives);
      histogram = withHistogram ? histogram(negatives, positives) : histogram;
    }
    return new FitStatistics(
        rows.length, tallier.lossSum, tallier.correct, tallier.unknown, auc, histogram);
  }

  private static double auc(double[] negatives, double[] positives) {
    double wins = 0;
    int below = 0;
    int notAbove = 0;
    for (double score : positives) {
      while (below < negatives.length && negatives[below] < score) {
        below++;
      }
      while (notAbove < negatives.length && negatives[notAbove] <= score) {
        notAbove++;
      }
      wins += below / 2.0 + notAbove / 2.0;
    }
    return wins / ((double) negatives.length * positives.length);
  }

  private static List<FitStatistics.Bin> histogram(double[] negatives, double[] positives) {
    long[][] counts = new long[2][FitStatistics.BINS];
    Arrays.stream(negatives).forEach(score -> counts[0][FitStatistics.bin(score)]++);
    Arrays.stream(positives).forEach(score -> counts[1][FitStatistics.bin(score)]++);
    List<FitStatistics.Bin> bins = new ArrayList<>();
    for (int bin = 0; bin < FitStatistics.BINS; bin++) {
      if (counts[0][bin] + counts[1][bin] > 0) {
        bins.add(new FitStatistics.Bin(bin, counts[0][bin], counts[1][bin]));
      }
    }
    return List.copyOf(bins);
  }

  private final class Tallier {
    private final RowLoss loss = plan.rowModel().loss(plan.schema().target(), targets);
    private final double[] firstScores = new double[rows.length];
    double lossSum;
    long correct;
    long unknown;

    void add(int place, double[] scores) {
      firstScores[place] = scores[0];
      if (plan.rowModel().label() != LabelKind.NUMBER) {
        if (targets[place] < 0) {
          unknown++;
          return;
        }
        correct += Weights.predictedClass(scores) == (int) targets[place] ? 1 : 0;
      }
      if (plan.hasObjective()) {
        lossSum += loss.apply(place, 1, scores);
      }
    }

    double[] sortedScores(int target) {
      return IntStream.range(0, rows.length)
          .filter(i -> targets[i] == target)
          .mapToDouble(i -> firstScores[i])
          .sorted()
          .toArray();
    }
  }
}
