package dev.skiff.internal.coordinator.describe;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.ValueBins;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds quantiles as R's default does, between two order statistics. Each round of {@link
 * ValueBins} gives one more digit of every order statistic's key.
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

  private final int by;
  private final Map<Integer, Long> counts;

  /** By series and by rank among all its rows. */
  private final Map<List<Long>, Sought> sought = new HashMap<>();

  private int depth;

  /** A search for the quantiles of these shares, in series with so many numbers. */
  QuantileSearch(int by, Map<Integer, Long> counts, Collection<Double> shares) {
    this.by = by;
    this.counts = counts;
    counts.forEach(
        (series, count) ->
            shares.stream()
                .filter(share -> count > 0)
                .map(share -> place(series, share))
                .flatMapToLong(
                    place -> LongStream.of((long) Math.floor(place), (long) Math.ceil(place)))
                .forEach(
                    rank -> sought.put(List.of((long) series, rank), new Sought(series, rank, 0))));
  }

  private double place(int series, double share) {
    return (double) (requireNonNull(counts.get(series)) - 1) * share;
  }

  /** The next statistic to ask for, or null once the quantiles are known. */
  @Nullable ValueBins next() {
    return depth == ValueBins.DEPTH || sought.isEmpty()
        ? null
        : new ValueBins(
            by,
            depth,
            sought.values().stream().mapToDouble(Sought::node).distinct().sorted().toArray());
  }

  /** Takes the total of the {@link #next} statistic. */
  void narrow(Sums total) {
    double[] nodes = requireNonNull(next()).nodes();
    double[] bins = total.field("rows");
    sought.replaceAll(
        (name, one) -> {
          int first = Arrays.binarySearch(nodes, one.node()) * ValueBins.BINS;
          long rank = one.rank;
          int digit = 0;
          while (digit < ValueBins.BINS - 1 && rank >= (long) bins[first + digit]) {
            rank -= (long) bins[first + digit++];
          }
          return new Sought(one.series, rank, one.prefix * ValueBins.BINS + digit);
        });
    depth++;
  }

  /** A quantile that was asked for, or NaN if its series has no numbers. */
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

  private BigDecimal value(int series, double rank) {
    return BigDecimal.valueOf(
        ValueBins.value(requireNonNull(sought.get(List.of((long) series, (long) rank))).prefix));
  }
}
