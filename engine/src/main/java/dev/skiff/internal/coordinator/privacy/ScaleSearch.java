package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.privacy.PrivateBins;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * Finds where the values of some numeric cells lie, within ranges that may be far too wide. A
 * histogram in octaves finds their size, and one in even bins then finds their centre and spread.
 */
final class ScaleSearch {
  /** With 24 octaves on each side, a range may be a million times too wide. */
  private static final int OCTAVE_BINS = 48;

  private static final int EVEN_BINS = 16;

  /** A window that misses rows does more harm than a rough centre, so the octaves get more. */
  private static final double OCTAVE_SHARE = 0.6;

  /** A window narrower than this share of its range holds only the rows that are exactly 0. */
  private static final double POINT_WIDTH = 0x1p-20;

  /**
   * A spread is at least this share of its window. Otherwise the few rows that differ in a column
   * that is mostly 0 would be so long that they got no weight.
   */
  private static final double LEAST_SPREAD = 0.25;

  /**
   * Where a cell's values lie.
   *
   * @param histogram of the window that holds all but a few of them, with no count below 0
   */
  record ColumnScale(double centre, double spread, NoisyHistogram histogram) {}

  private ScaleSearch() {}

  /** Spends a share on these cells if there are any, and goes on with their scales, by cell. */
  static PrivateStep of(
      PrivateAnalysis analysis,
      int[] cells,
      double share,
      Function<Map<Integer, ColumnScale>, PrivateStep> then) {
    if (cells.length == 0) {
      return then.apply(Map.of());
    }
    List<CodebookEntry> ranges = Arrays.stream(cells).mapToObj(analysis::entry).toList();
    double[] low = ranges.stream().mapToDouble(CodebookEntry::low).toArray();
    double[] high = ranges.stream().mapToDouble(CodebookEntry::high).toArray();
    PrivateBins octaves = new PrivateBins(-1, cells, low, high, OCTAVE_BINS, true);
    return analysis.ask(
        octaves,
        OCTAVE_SHARE * share,
        sizes -> {
          PrivateBins even = windows(octaves, sizes);
          return analysis.ask(
              even,
              (1 - OCTAVE_SHARE) * share,
              counts -> {
                Map<Integer, ColumnScale> scales = new TreeMap<>();
                for (int j = 0; j < cells.length; j++) {
                  scales.put(cells[j], scale(NoisyHistogram.of(even, counts, j)));
                }
                return then.apply(scales);
              });
        });
  }

  /** If all the rows that show are 0, the size of the others is unknown, so the range stays. */
  private static PrivateBins windows(PrivateBins octaves, NoisyTotal total) {
    double[] low = octaves.low().clone();
    double[] high = octaves.high().clone();
    for (int j = 0; j < low.length; j++) {
      NoisyHistogram window = NoisyHistogram.of(octaves, total, j).withoutEmptyTails();
      if (window.high() - window.low() > POINT_WIDTH * (high[j] - low[j])) {
        low[j] = window.low();
        high[j] = window.high();
      }
    }
    return new PrivateBins(-1, octaves.cells(), low, high, EVEN_BINS, false);
  }

  private static ColumnScale scale(NoisyHistogram even) {
    NoisyHistogram window = even.withoutEmptyTails();
    // Half a deviation is taken from each count, or the noise in empty bins would widen the spread.
    NoisyHistogram rows =
        window.with(i -> Math.max(Math.ulp(1.0), window.counts()[i] - window.deviation() / 2));
    boolean holdsZero = rows.low() <= 0 && rows.high() >= 0;
    if (rows.counts().length == 1
        && (holdsZero || rows.low() == even.low() || rows.high() == even.high())) {
      // Nearly all rows have one value, and the others may be anywhere in the window.
      return new ColumnScale(
          holdsZero ? 0 : rows.mean(x -> x),
          LEAST_SPREAD * (even.high() - even.low()),
          even.with(i -> Math.max(Math.ulp(1.0), even.counts()[i])));
    }
    double centre = rows.mean(x -> x);
    double deviation = Math.sqrt(rows.mean(x -> (x - centre) * (x - centre)));
    return new ColumnScale(
        centre, Math.max(deviation, LEAST_SPREAD * (rows.high() - rows.low())), rows);
  }
}
