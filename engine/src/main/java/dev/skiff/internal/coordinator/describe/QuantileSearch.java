package dev.skiff.internal.coordinator.describe;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.ValueBins;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds quantiles as R's default does, between two order statistics. Each round of {@link
 * ValueBins} gives one more digit of every order statistic's key, and the first also counts each
 * series.
 */
final class QuantileSearch {
  /**
   * An order statistic that is being looked for.
   *
   * @param rank from 0, among the rows whose key has the prefix
   */
  private record Sought(int series, long rank, int prefix) {
    double node() {
      return ValueBins.node(series, prefix);
    }
  }

  private final ValueBins first;
  private final SortedMap<Integer, List<Double>> shares;
  private final int spared;
  private final Map<Integer, Long> counts = new HashMap<>();

  /** By series and by rank among all its rows. */
  private final Map<List<Long>, Sought> sought = new HashMap<>();

  /** For each order statistic, the rows that share its key as far as that is known. */
  private final Map<List<Long>, Long> ties = new HashMap<>();

  private int depth;

  /**
   * A search for the quantiles of these shares in each series.
   *
   * @param ranges as {@link ValueBins} takes them
   * @param spared so many of the least values and of the greatest are never taken
   */
  QuantileSearch(int by, double[] ranges, SortedMap<Integer, List<Double>> shares, int spared) {
    first =
        new ValueBins(
            by,
            0,
            shares.keySet().stream().mapToDouble(series -> ValueBins.node(series, 0)).toArray(),
            ranges);
    this.shares = shares;
    this.spared = spared;
  }

  /** The rank of a quantile, which is negative if its series has too few numbers. */
  private double place(int series, double share) {
    double last = (double) (requireNonNull(counts.get(series)) - 1);
    return last < 2 * spared ? -1 : Math.max(spared, Math.min(last - spared, last * share));
  }

  /** The next statistic to ask for, or null once the quantiles are known. */
  @Nullable ValueBins next() {
    double[] nodes =
        depth == 0
            ? first.nodes()
            : sought.values().stream().mapToDouble(Sought::node).distinct().sorted().toArray();
    return depth == ValueBins.DEPTH || nodes.length == 0
        ? null
        : new ValueBins(first.by(), depth, nodes, first.ranges());
  }

  /** Takes the total of the {@link #next} statistic. */
  void narrow(Sums total) {
    double[] nodes = requireNonNull(next()).nodes();
    double[] bins = total.field("rows");
    if (depth == 0) {
      chooseRanks(bins);
    }
    sought.replaceAll(
        (name, one) -> {
          int start = Arrays.binarySearch(nodes, one.node()) * ValueBins.BINS;
          long rank = one.rank;
          int digit = 0;
          while (digit < ValueBins.BINS - 1 && rank >= (long) bins[start + digit]) {
            rank -= (long) bins[start + digit++];
          }
          ties.put(name, (long) bins[start + digit]);
          return new Sought(one.series, rank, one.prefix * ValueBins.BINS + digit);
        });
    depth++;
  }

  private void chooseRanks(double[] bins) {
    shares.forEach(
        (series, wanted) -> {
          int start = counts.size() * ValueBins.BINS;
          counts.put(series, (long) Arrays.stream(bins, start, start + ValueBins.BINS).sum());
          wanted.stream()
              .map(share -> place(series, share))
              .filter(place -> place >= 0)
              .flatMapToLong(
                  place -> LongStream.of((long) Math.floor(place), (long) Math.ceil(place)))
              .forEach(
                  rank -> sought.put(List.of((long) series, rank), new Sought(series, rank, 0)));
        });
  }

  boolean covers(int series) {
    return shares.containsKey(series);
  }

  /** A quantile that was asked for, or NaN if its series has too few numbers. */
  double quantile(int series, double share) {
    double place = place(series, share);
    if (place < 0) {
      return Double.NaN;
    }
    // Decimal arithmetic keeps a quantile of short decimals short.
    BigDecimal below = value(series, Math.floor(place));
    return below
        .add(
            value(series, Math.ceil(place)).subtract(below).multiply(BigDecimal.valueOf(place % 1)))
        .doubleValue();
  }

  /**
   * The order statistic at or below a quantile. Unlike the quantile, it shows nothing of the number
   * of rows.
   */
  double below(int series, double share) {
    return place(series, share) < 0
        ? Double.NaN
        : value(series, Math.floor(place(series, share))).doubleValue();
  }

  /** The rows whose number is not that order statistic. */
  long rowsOtherThan(int series, double share) {
    double place = place(series, share);
    return place < 0
        ? 0
        : requireNonNull(counts.get(series))
            - requireNonNull(ties.get(List.of((long) series, (long) place)));
  }

  private BigDecimal value(int series, double rank) {
    return BigDecimal.valueOf(
        ValueBins.value(requireNonNull(sought.get(List.of((long) series, (long) rank))).prefix));
  }
}
