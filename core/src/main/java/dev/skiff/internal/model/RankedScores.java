package dev.skiff.internal.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * A binary model's scores from the highest down, and what flagging the rows from each score up
 * would give.
 *
 * @param steps one for each distinct score, or for each bin of a histogram
 */
public record RankedScores(List<ScoreStep> steps) {
  /**
   * The rows with about one score.
   *
   * @param least the least score that they can have
   * @param negatives the negative rows from this step up, as {@code positives} are the positive
   *     ones
   */
  public record ScoreStep(double score, double least, long negatives, long positives) {
    public long flagged() {
      return negatives + positives;
    }

    public double precision() {
      return (double) positives / (double) flagged();
    }
  }

  private static final ScoreStep NOTHING_FLAGGED = new ScoreStep(Double.NaN, Double.NaN, 0, 0);

  /** The steps of a histogram, whose bins are in rising order. */
  public static RankedScores ofHistogram(List<FitStatistics.Bin> rising) {
    List<ScoreStep> steps = new ArrayList<>();
    ScoreStep above = NOTHING_FLAGGED;
    for (int i = rising.size() - 1; i >= 0; i--) {
      FitStatistics.Bin bin = rising.get(i);
      above =
          new ScoreStep(
              FitStatistics.score(bin.index()),
              FitStatistics.leastScore(bin.index()),
              above.negatives + bin.negatives(),
              above.positives + bin.positives());
      steps.add(above);
    }
    return new RankedScores(steps);
  }

  /** The exact steps of some rows, whose classes are 0 and 1. */
  public static RankedScores ofRows(double[] scores, double[] classes) {
    double[] all = Arrays.stream(scores).sorted().toArray();
    double[] positives =
        IntStream.range(0, scores.length)
            .filter(row -> classes[row] == 1)
            .mapToDouble(row -> scores[row])
            .sorted()
            .toArray();
    List<ScoreStep> steps = new ArrayList<>();
    int found = 0;
    for (int i = all.length - 1; i >= 0; i--) {
      if (i == 0 || all[i - 1] != all[i]) {
        while (found < positives.length && positives[positives.length - 1 - found] >= all[i]) {
          found++;
        }
        steps.add(new ScoreStep(all[i], all[i], all.length - i - found, found));
      }
    }
    return new RankedScores(steps);
  }

  /** The last step, which flags every row. */
  public ScoreStep all() {
    return steps.isEmpty() ? NOTHING_FLAGGED : steps.get(steps.size() - 1);
  }

  /** The share of the positive rows that a step flags. */
  public double recall(ScoreStep step) {
    return (double) step.positives / (double) all().positives;
  }

  /** The highest step that flags at least this share of the positive rows. There must be some. */
  public ScoreStep reaching(double recall) {
    return steps.stream().filter(step -> recall(step) >= recall).findFirst().orElseThrow();
  }

  /**
   * The average precision as {@code pr_auc}, if both classes occur. If the model gives
   * probabilities, their mean squared error follows as {@code brier}.
   */
  public Map<String, Double> figures(RowModel model) {
    boolean probable = model.givesProbabilities();
    double precisions = 0;
    double squares = 0;
    ScoreStep above = NOTHING_FLAGGED;
    for (ScoreStep step : steps) {
      double positives = (double) (step.positives - above.positives);
      double negatives = (double) (step.negatives - above.negatives);
      double p = probable ? model.probabilities(new double[] {step.score})[1] : 0;
      precisions += positives * step.precision();
      squares += positives * (1 - p) * (1 - p) + negatives * p * p;
      above = step;
    }
    Map<String, Double> figures = new LinkedHashMap<>();
    if (above.positives > 0 && above.negatives > 0) {
      figures.put("pr_auc", precisions / (double) above.positives);
    }
    if (probable && above.flagged() > 0) {
      figures.put("brier", squares / (double) above.flagged());
    }
    return figures;
  }
}
