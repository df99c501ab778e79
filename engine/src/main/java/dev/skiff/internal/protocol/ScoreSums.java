package dev.skiff.internal.protocol;

import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.oracle.SiteScore;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A site's scores as the numbers and vectors of a masked sum, and the totals as scores again. */
public final class ScoreSums {
  private static final int NUMBERS_PER_SPLIT = 6;

  /** The numbers of the training rows, and then of the validation rows. */
  public static final int NUMBERS = 2 * NUMBERS_PER_SPLIT;

  public static final int HISTOGRAM_LENGTH = 2 * FitStatistics.BINS;

  private ScoreSums() {}

  public static double[] numbers(SiteScore score) {
    return Stream.of(score.training(), score.validation())
        .flatMapToDouble(
            split ->
                split == null
                    ? Arrays.stream(new double[NUMBERS_PER_SPLIT])
                    : DoubleStream.of(
                        (double) split.rows(),
                        split.loss(),
                        (double) split.correct(),
                        (double) split.unknown(),
                        split.concordance().pairs(),
                        split.concordance().concordant()))
        .toArray();
  }

  /** The counts of each bin in turn, which are all 0 if there is no histogram. */
  public static double[] histogram(@Nullable FitStatistics split) {
    double[] counts = new double[HISTOGRAM_LENGTH];
    for (FitStatistics.Bin bin : split == null ? List.<FitStatistics.Bin>of() : split.histogram()) {
      counts[2 * bin.index()] = (double) bin.negatives();
      counts[2 * bin.index() + 1] = (double) bin.positives();
    }
    return counts;
  }

  /**
   * One split's statistics, from the totals of the numbers and of its histogram, which may be
   * empty.
   */
  public static FitStatistics statistics(double[] numbers, boolean validation, double[] histogram) {
    List<FitStatistics.Bin> bins =
        IntStream.range(0, histogram.length / 2)
            .mapToObj(
                i -> new FitStatistics.Bin(i, (long) histogram[2 * i], (long) histogram[2 * i + 1]))
            .filter(bin -> bin.negatives() + bin.positives() > 0)
            .toList();
    int at = validation ? NUMBERS_PER_SPLIT : 0;
    return new FitStatistics(
        (long) numbers[at],
        numbers[at + 1],
        (long) numbers[at + 2],
        (long) numbers[at + 3],
        FitStatistics.auc(bins),
        bins,
        new FitStatistics.Concordance(numbers[at + 4], numbers[at + 5]));
  }
}
