package dev.skiff.internal.statistic;

import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The negative and the positive rows in each bin of a binary model's scores.
 *
 * @param point empty for the one that the sites hold
 * @param validation whether the rows are the validation rows
 * @param rows how many such rows all sites have, which only the coordinator needs
 */
public record ScoreHistogram(double[] point, boolean validation, long rows) implements Statistic {
  @Override
  public String name() {
    return "score_histogram";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY.with("bins", NumberKind.COUNT, 2 * FitStatistics.BINS);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.scoresAt(point);
  }

  @Override
  public long mostCount(long trainingRows) {
    return rows;
  }

  @Override
  public void measure(SiteData site, Sums into) {
    site.score(point)
        .ifPresentOrElse(
            score -> write(validation ? score.validation() : score.training(), into.field("bins")),
            into::withhold);
  }

  private static void write(@Nullable FitStatistics fit, double[] counts) {
    for (FitStatistics.Bin bin : fit == null ? List.<FitStatistics.Bin>of() : fit.histogram()) {
      counts[2 * bin.index()] = (double) bin.negatives();
      counts[2 * bin.index() + 1] = (double) bin.positives();
    }
  }

  /** The bins of the total that hold any row. */
  public static List<FitStatistics.Bin> read(Sums total) {
    double[] counts = total.field("bins");
    return IntStream.range(0, FitStatistics.BINS)
        .mapToObj(i -> new FitStatistics.Bin(i, (long) counts[2 * i], (long) counts[2 * i + 1]))
        .filter(bin -> bin.negatives() + bin.positives() > 0)
        .toList();
  }
}
