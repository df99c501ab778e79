package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.privacy.PrivateBins;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Counts of rows with noise.
 *
 * @param edges one more than there are counts, in rising order
 */
record NoisyHistogram(double[] edges, double[] counts, double deviation) {
  /**
   * A tail has rows once its count passes so many deviations of its own noise. An empty tail does
   * that about once in ten times, which only leaves a window wider than it need be.
   */
  private static final double TAIL_DEVIATIONS = 2.2;

  // A bin has rows if its count is sure by itself, or is likely and lies beside a sure one.
  private static final double SURE_DEVIATIONS = 4;
  private static final double LIKELY_DEVIATIONS = 1.5;

  /** The histogram of one of a statistic's cells, without the bins that have no width. */
  static NoisyHistogram of(PrivateBins statistic, NoisyTotal total, int which) {
    NoisyTotal own = total.part(which * statistic.bins(), statistic.bins(), 1 / statistic.weight());
    double[] edges = statistic.edges(which);
    int[] wide =
        IntStream.range(0, statistic.bins()).filter(i -> edges[i + 1] > edges[i]).toArray();
    return new NoisyHistogram(
        DoubleStream.concat(
                Arrays.stream(wide).mapToDouble(i -> edges[i]),
                DoubleStream.of(edges[statistic.bins()]))
            .toArray(),
        Arrays.stream(wide).mapToDouble(i -> own.values()[i]).toArray(),
        own.deviation());
  }

  double low() {
    return edges[0];
  }

  double high() {
    return edges[counts.length];
  }

  /**
   * The bins between the two tails that have no sign of rows, or all if the noise hides the rows.
   */
  NoisyHistogram withoutEmptyTails() {
    int first = emptyBins(i -> counts[i]);
    int end = counts.length - emptyBins(i -> counts[counts.length - 1 - i]);
    return first >= end ? this : between(first, end);
  }

  /** The bins from one place to before another. */
  NoisyHistogram between(int first, int end) {
    return new NoisyHistogram(
        Arrays.copyOfRange(edges, first, end + 1),
        Arrays.copyOfRange(counts, first, end),
        deviation);
  }

  /** Whether an outer bin shows rows, by the rule for a tail. */
  boolean hasRowsIn(int bin) {
    return counts[bin] > TAIL_DEVIATIONS * deviation;
  }

  private int emptyBins(IntToDoubleFunction fromOutside) {
    double tail = 0;
    for (int bins = 0; bins < counts.length; bins++) {
      tail += fromOutside.applyAsDouble(bins);
      if (tail > TAIL_DEVIATIONS * deviation * Math.sqrt(bins + 1)) {
        return bins;
      }
    }
    return counts.length;
  }

  /** A copy with 0 in every bin that may hold nothing but noise. */
  NoisyHistogram withoutEmptyBins() {
    IntPredicate sure = i -> i >= 0 && i < counts.length && counts[i] > SURE_DEVIATIONS * deviation;
    IntPredicate likely =
        i -> counts[i] > LIKELY_DEVIATIONS * deviation && (sure.test(i - 1) || sure.test(i + 1));
    return with(i -> sure.test(i) || likely.test(i) ? counts[i] : 0);
  }

  /** The rows of this and another with the same edges. */
  NoisyHistogram plus(NoisyHistogram other) {
    return new NoisyHistogram(
        edges,
        with(i -> counts[i] + other.counts[i]).counts,
        Math.hypot(deviation, other.deviation));
  }

  NoisyHistogram with(IntToDoubleFunction count) {
    return new NoisyHistogram(
        edges, IntStream.range(0, counts.length).mapToDouble(count).toArray(), deviation);
  }

  /** The mean of a function of the value, with each row at the middle of its bin. */
  double mean(DoubleUnaryOperator function) {
    return IntStream.range(0, counts.length)
            .mapToDouble(i -> counts[i] * function.applyAsDouble((edges[i] + edges[i + 1]) / 2))
            .sum()
        / Arrays.stream(counts).sum();
  }

  /**
   * The value below which a share of the rows lie, or NaN if there are none. Noise can make the
   * running count fall, so this is the length over which it is below that share.
   */
  double quantile(double share) {
    double total = Arrays.stream(counts).sum();
    double target = Math.min(share * total, Math.nextDown(total));
    double value = edges[0];
    double before = 0;
    for (int i = 0; i < counts.length; before += counts[i++]) {
      double least = Math.min(before, before + counts[i]);
      double below =
          counts[i] == 0 ? (before < target ? 1 : 0) : (target - least) / Math.abs(counts[i]);
      value += (edges[i + 1] - edges[i]) * Math.max(0, Math.min(1, below));
    }
    return total > 0 ? value : Double.NaN;
  }
}
