package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.model.RankedScores;
import dev.skiff.internal.model.RowModel;
import java.util.ArrayList;
import java.util.List;

/** What a binary model would flag at the thresholds that find given shares of the positive rows. */
final class ThresholdTable {
  private static final List<Double> RECALLS = List.of(0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99);

  /** A bin is at least 0.0007 wide in the score, so this many digits keep its edge. */
  private static final int THRESHOLD_DIGITS = 6;

  private static final int SHARE_DIGITS = 3;

  private ThresholdTable() {}

  /** The first row is the header. The split's histogram must have both classes. */
  static List<List<String>> of(RowModel model, Scorecard.ScoreRow split) {
    RankedScores ranked = RankedScores.ofHistogram(split.histogram());
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("threshold", "rows flagged", "precision", "recall", "false positive rate"));
    for (RankedScores.ScoreStep step : RECALLS.stream().map(ranked::reaching).distinct().toList()) {
      double[] probabilities = model.probabilities(new double[] {step.least()});
      rows.add(
          List.of(
              Text.number(
                  probabilities.length == 0 ? step.least() : probabilities[1], THRESHOLD_DIGITS),
              Long.toString(step.flagged()),
              Text.number(step.precision(), SHARE_DIGITS),
              Text.number(ranked.recall(step), SHARE_DIGITS),
              Text.number(
                  (double) step.negatives() / (double) ranked.all().negatives(), SHARE_DIGITS)));
    }
    return rows;
  }
}
