package dev.skiff.internal.coordinator.smallcounts;

import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.plan.SmallCounts;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Takes the small counts out of a model's scores. */
public final class SafeScores {
  private SafeScores() {}

  /**
   * Only the lines for all sites are kept, since a small site's would follow from them and the
   * others'.
   */
  public static Scorecard of(Scorecard scores, SmallCounts rule) {
    return new Scorecard(
        scores.lines().stream()
            .filter(line -> line.site() == null && !rule.isSmall((double) line.rows()))
            .map(
                line ->
                    new Scorecard.ScoreRow(
                        null,
                        line.split(),
                        line.rows(),
                        figures(line, rule),
                        merged(line.histogram(), rule)))
            .toList());
  }

  private static Map<String, Double> figures(Scorecard.ScoreRow line, SmallCounts rule) {
    Map<String, Double> figures = new LinkedHashMap<>(line.figures());
    double correct = Math.rint(figures.getOrDefault("accuracy", 0.0) * (double) line.rows());
    if (rule.isSmall(correct) || rule.isSmall((double) line.rows() - correct)) {
      figures.remove("accuracy");
    }
    return figures;
  }

  /**
   * Neighbouring bins are joined until neither class is small. Each keeps the place of its middle
   * bin.
   */
  private static List<FitStatistics.Bin> merged(List<FitStatistics.Bin> bins, SmallCounts rule) {
    List<FitStatistics.Bin> merged = new ArrayList<>();
    int from = 0;
    for (int to = 1; to <= bins.size(); to++) {
      FitStatistics.Bin next = joined(bins.subList(from, to));
      if (isLarge(next, rule)
          && (to == bins.size() || isLarge(joined(bins.subList(to, bins.size())), rule))) {
        merged.add(next);
        from = to;
      }
    }
    return merged;
  }

  private static FitStatistics.Bin joined(List<FitStatistics.Bin> bins) {
    return new FitStatistics.Bin(
        bins.get(bins.size() / 2).index(),
        bins.stream().mapToLong(FitStatistics.Bin::negatives).sum(),
        bins.stream().mapToLong(FitStatistics.Bin::positives).sum());
  }

  private static boolean isLarge(FitStatistics.Bin bin, SmallCounts rule) {
    return !rule.isSmall((double) bin.negatives()) && !rule.isSmall((double) bin.positives());
  }
}
