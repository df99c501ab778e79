package dev.skiff.internal.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * The expected figures are those of scikit-learn 1.9.1 on the same rows, whose scores have many
 * ties.
 */
class RankedScoresTest {
  private static final double AVERAGE_PRECISION = 0.32700389104320715;
  private static final double BRIER = 0.17812076295207815;

  private final double[] scores =
      IntStream.range(0, 3000)
          .mapToDouble(
              i ->
                  Math.rint(100 * (3 * Math.sin(i * 1.7) - 2 + (i % 7 == 0 ? 1.5 : 0))) / 100 + 0.0)
          .toArray();
  private final double[] classes =
      IntStream.range(0, 3000).mapToDouble(i -> i % 7 == 0 && i % 3 > 0 ? 1 : 0).toArray();

  private static RowModel model(String name) {
    return (RowModel) ModelType.named(name);
  }

  @Test
  void rowsGiveTheExactFigures() {
    RankedScores ranked = RankedScores.ofRows(scores, classes);
    assertThat(ranked.figures(model("logistic")).get("pr_auc"))
        .isCloseTo(AVERAGE_PRECISION, within(1e-12));
    assertThat(ranked.figures(model("logistic")).get("brier")).isCloseTo(BRIER, within(1e-12));
    assertThat(ranked.figures(model("hinge"))).containsOnlyKeys("pr_auc");
    RankedScores.ScoreStep step = ranked.reaching(0.75);
    assertThat(new double[] {step.least(), step.precision(), ranked.recall(step)})
        .containsExactly(
            new double[] {-2.57, 0.12244897959183673, 0.7552447552447552}, within(1e-12));
  }

  @Test
  void aHistogramGivesThemToThreeDecimalsAndItsThresholdsFlagTheRowsThatItSays() {
    SortedMap<Integer, long[]> counts = new TreeMap<>();
    for (int row = 0; row < scores.length; row++) {
      counts
          .computeIfAbsent(FitStatistics.bin(scores[row]), bin -> new long[2])[
          (int) classes[row]]++;
    }
    RankedScores ranked =
        RankedScores.ofHistogram(
            counts.entrySet().stream()
                .map(
                    bin ->
                        new FitStatistics.Bin(bin.getKey(), bin.getValue()[0], bin.getValue()[1]))
                .toList());
    assertThat(ranked.figures(model("logistic")).get("pr_auc"))
        .isCloseTo(AVERAGE_PRECISION, within(1e-3));
    assertThat(ranked.figures(model("logistic")).get("brier")).isCloseTo(BRIER, within(1e-4));
    for (RankedScores.ScoreStep step : ranked.steps()) {
      assertThat(Arrays.stream(scores).filter(score -> score >= step.least()).count())
          .isEqualTo(step.flagged());
    }
  }
}
