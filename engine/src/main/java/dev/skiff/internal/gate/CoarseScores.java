package dev.skiff.internal.gate;

import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.policy.Policy;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/** Takes the small counts out of the histograms of a site's scores. */
record CoarseScores(Policy policy) {
  SiteScore of(SiteScore score) {
    FitStatistics validation = score.validation();
    return new SiteScore(
        coarsened(score.training()), validation == null ? null : coarsened(validation));
  }

  private FitStatistics coarsened(FitStatistics fit) {
    long[] negatives = merged(fit.histogram(), FitStatistics.Bin::negatives);
    long[] positives = merged(fit.histogram(), FitStatistics.Bin::positives);
    boolean hidden =
        policy.isSmall(Arrays.stream(negatives).sum())
            || policy.isSmall(Arrays.stream(positives).sum());
    List<FitStatistics.Bin> bins =
        IntStream.range(0, FitStatistics.BINS)
            .filter(bin -> !hidden && negatives[bin] + positives[bin] > 0)
            .mapToObj(bin -> new FitStatistics.Bin(bin, negatives[bin], positives[bin]))
            .toList();
    return new FitStatistics(
        fit.rows(), fit.loss(), fit.correct(), fit.unknown(), fit.auc(), bins, fit.concordance());
  }

  /** Joins one class's neighbouring bins into runs that are not small, each at its mean bin. */
  private long[] merged(List<FitStatistics.Bin> bins, ToLongFunction<FitStatistics.Bin> rowsOf) {
    long[] counts = new long[FitStatistics.BINS];
    long left = bins.stream().mapToLong(rowsOf).sum();
    long run = 0;
    long indexSum = 0;
    for (FitStatistics.Bin bin : bins) {
      long rows = rowsOf.applyAsLong(bin);
      run += rows;
      indexSum += rows * bin.index();
      left -= rows;
      if (run > 0 && (left == 0 || (!policy.isSmall(run) && !policy.isSmall(left)))) {
        counts[(int) ((indexSum + run / 2) / run)] += run;
        run = 0;
        indexSum = 0;
      }
    }
    return counts;
  }
}
