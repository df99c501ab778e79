package dev.skiff.internal.report;

import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.RankedScores;
import dev.skiff.internal.model.RowModel;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * The ROC, precision-recall and calibration curves of a binary model, from the pooled histograms of
 * its scores.
 */
final class QualityCharts {
  /** Calibration is customarily shown by tenths of the rows. */
  private static final int CALIBRATION_GROUPS = 10;

  private QualityCharts() {}

  /**
   * Each chart has a curve for each split. A model whose scores are no probabilities has no
   * calibration.
   */
  static List<Chart> of(RowModel model, Scorecard scores) {
    List<Scorecard.ScoreRow> splits = rankedSplits(scores);
    if (splits.isEmpty()) {
      return List.of();
    }
    Chart roc =
        chart(
            "ROC curve",
            "false positive rate",
            "true positive rate",
            splits.stream().map(QualityCharts::roc),
            "chance");
    Chart precision =
        new Chart(
            "Precision and recall",
            new Chart.AxisScale("recall", false),
            new Chart.AxisScale("precision", false),
            splits.stream().map(QualityCharts::precision).toList());
    return !model.givesProbabilities()
        ? List.of(roc, precision)
        : List.of(
            roc,
            precision,
            chart(
                "Calibration",
                "predicted probability",
                "observed share",
                splits.stream().map(split -> calibration(model, split)),
                "perfect calibration"));
  }

  /** The lines for all sites whose histograms have both classes, with the validation rows last. */
  static List<Scorecard.ScoreRow> rankedSplits(Scorecard scores) {
    return scores.lines().stream()
        .filter(line -> line.site() == null && !Double.isNaN(FitStatistics.auc(line.histogram())))
        .toList();
  }

  private static Chart.Series precision(Scorecard.ScoreRow split) {
    RankedScores ranked = RankedScores.ofHistogram(split.histogram());
    return new Chart.Series(
        split.split() + " rows",
        ranked.steps().stream().mapToDouble(ranked::recall).toArray(),
        ranked.steps().stream().mapToDouble(RankedScores.ScoreStep::precision).toArray());
  }

  private static Chart chart(
      String title, String x, String y, Stream<Chart.Series> curves, String diagonal) {
    double[] ends = {0, 1};
    return new Chart(
        title,
        new Chart.AxisScale(x, false),
        new Chart.AxisScale(y, false),
        Stream.concat(curves, Stream.of(new Chart.Series(diagonal, ends, ends))).toList());
  }

  static Chart.Series roc(Scorecard.ScoreRow split) {
    List<FitStatistics.Bin> bins = split.histogram();
    double[] negatives = new double[bins.size() + 1];
    double[] positives = new double[bins.size() + 1];
    for (int i = 1; i <= bins.size(); i++) {
      negatives[i] = negatives[i - 1] + (double) bins.get(bins.size() - i).negatives();
      positives[i] = positives[i - 1] + (double) bins.get(bins.size() - i).positives();
    }
    return new Chart.Series(split.split() + " rows", shares(negatives), shares(positives));
  }

  private static double[] shares(double[] runningCounts) {
    return Arrays.stream(runningCounts)
        .map(count -> count / runningCounts[runningCounts.length - 1])
        .toArray();
  }

  /** A group that gets no bin has NaN, which a chart leaves out. */
  static Chart.Series calibration(RowModel model, Scorecard.ScoreRow split) {
    long total =
        split.histogram().stream().mapToLong(bin -> bin.negatives() + bin.positives()).sum();
    double[] rows = new double[CALIBRATION_GROUPS];
    double[] predicted = new double[CALIBRATION_GROUPS];
    double[] observed = new double[CALIBRATION_GROUPS];
    long before = 0;
    for (FitStatistics.Bin bin : split.histogram()) {
      int group = (int) Math.min(CALIBRATION_GROUPS - 1, before * CALIBRATION_GROUPS / total);
      long count = bin.negatives() + bin.positives();
      before += count;
      rows[group] += (double) count;
      predicted[group] +=
          (double) count * model.probabilities(new double[] {FitStatistics.score(bin.index())})[1];
      observed[group] += (double) bin.positives();
    }
    Arrays.setAll(predicted, group -> predicted[group] / rows[group]);
    Arrays.setAll(observed, group -> observed[group] / rows[group]);
    return new Chart.Series(split.split() + " rows", predicted, observed);
  }
}
