package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.statistic.DigitCounts;
import dev.skiff.internal.statistic.DigitCounts.DecimalInterval;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.TokenWriter;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * Finds the edges of one numeric column's bins from counts of rows. Each step divides the crowded
 * decimal intervals into tenths. An interval with few rows is never divided, so no edge shows more
 * than the first digits of such rows.
 */
final class EdgeSearch {
  /** The rows from low to below high, or exactly at low if the two are equal. */
  private record CountedRange(BigDecimal low, BigDecimal high, double rows) {}

  private final double crowded;
  private final int mostBins;
  private final List<CountedRange> ranges = new ArrayList<>();
  private List<DecimalInterval> open;

  /**
   * A search among numbers of at most this size.
   *
   * @param crowded an interval with more rows is divided
   */
  EdgeSearch(double size, double crowded, int mostBins) {
    this.crowded = crowded;
    this.mostBins = mostBins;
    int exponent =
        (int)
            Math.max(
                -DecimalInterval.MOST_EXPONENT,
                Math.min(DecimalInterval.MOST_EXPONENT, Math.floor(Math.log10(size)) + 1));
    open = List.of(new DecimalInterval(-1, exponent), new DecimalInterval(0, exponent));
  }

  /** The intervals whose counts are wanted next, in rising order. */
  List<DecimalInterval> open() {
    return open;
  }

  /** Takes their counts, and divides no further if this step is the last. */
  void take(double[] counts, int from, boolean last) {
    List<DecimalInterval> next = new ArrayList<>();
    int at = from;
    for (DecimalInterval interval : open) {
      add(interval.low(), interval.low(), counts[at++]);
      for (int digit = 0; digit < DigitCounts.COUNTS - 1; digit++, at++) {
        DecimalInterval part = interval.part(digit);
        if (counts[at] > crowded
            && !last
            && Math.abs(part.prefix()) <= DecimalInterval.MOST_PREFIX
            && part.exponent() >= -DecimalInterval.MOST_EXPONENT) {
          // The rows at the lower end of a first tenth are counted again with it.
          ranges.removeIf(range -> range.low.compareTo(part.low()) == 0);
          next.add(part);
        } else {
          // The rows at the lower end are apart, so an edge needs a gap after them.
          add(digit == 0 ? part.part(0).part(1).low() : part.low(), part.high(), counts[at]);
        }
      }
    }
    open = next;
  }

  private void add(BigDecimal low, BigDecimal high, double rows) {
    if (rows > 0) {
      ranges.add(new CountedRange(low, high, rows));
    }
  }

  /**
   * Bins of about equal numbers of rows, none with fewer than so many. A value that is more
   * frequent has a bin of its own.
   */
  BinnedColumn bins(double leastRows, boolean hasMissing) {
    ranges.sort(Comparator.comparing(CountedRange::low).thenComparing(CountedRange::high));
    double total = ranges.stream().mapToDouble(CountedRange::rows).sum();
    DoubleStream.Builder edges = DoubleStream.builder();
    int bin = 1;
    int centre = 1;
    double inBin = 0;
    double left = total;
    for (int i = 0; i + 1 < ranges.size(); i++) {
      inBin += ranges.get(i).rows;
      left -= ranges.get(i).rows;
      double share = (inBin + left) / (mostBins - bin + 1);
      boolean isFull =
          inBin + ranges.get(i + 1).rows / 2 >= share || ranges.size() - i <= mostBins - bin + 1;
      if (isFull && bin < mostBins && Math.min(inBin, left) >= leastRows) {
        edges.add(between(ranges.get(i), ranges.get(i + 1)));
        bin++;
        centre = left > total / 2 ? bin : centre;
        inBin = 0;
      }
    }
    return new BinnedColumn(ColumnBins.ofEdges(edges.build().toArray()), centre, hasMissing);
  }

  /** The shortest decimal near the middle of the gap between two ranges. */
  private static double between(CountedRange below, CountedRange above) {
    BigDecimal middle = below.high.add(above.low).divide(BigDecimal.valueOf(2));
    for (int digits = 1; digits < TokenWriter.DIGITS.getPrecision(); digits++) {
      BigDecimal edge = middle.round(new MathContext(digits));
      // A row at an edge goes to the bin above it.
      if (edge.compareTo(below.high) >= 0
          && edge.compareTo(below.low) > 0
          && edge.compareTo(above.low) < 0) {
        return edge.doubleValue();
      }
    }
    return above.low.doubleValue();
  }
}
