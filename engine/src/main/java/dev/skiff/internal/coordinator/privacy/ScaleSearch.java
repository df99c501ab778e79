package dev.skiff.internal.coordinator.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.privacy.PrivateBins;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds where the values of some numeric cells lie, within ranges that may be far too wide. A
 * histogram in octaves finds their size, and one in even bins then finds their centre and spread.
 */
final class ScaleSearch {
  /** With 24 octaves on each side, a range may be a million times too wide. */
  private static final int OCTAVE_BINS = 48;

  /** The bins of a window. One more on each side takes the rows beyond it. */
  private static final int EVEN_BINS = 16;

  /** A window grows by this share of a bin, so that a value at its very end stays inside. */
  private static final double EDGE_MARGIN = 1e-3;

  /** Rows beyond a window that are nearer than so many times its width do little harm. */
  private static final double FAR_WIDTHS = 4;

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

  /** The size of a cell that is above 0, or 1 if the job has no such cell. */
  static double size(@Nullable ColumnScale scale) {
    return scale == null ? 1 : scale.histogram().mean(Math::abs);
  }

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
                  scales.put(
                      cells[j],
                      scale(
                          NoisyHistogram.of(even, counts, j),
                          NoisyHistogram.of(octaves, sizes, j),
                          analysis.rows()));
                }
                return then.apply(scales);
              });
        });
  }

  /**
   * If all the rows that show are 0, the size of the others is unknown. Such columns with one range
   * are mostly of one kind, as indicators are, so their rows are taken together. If even then all
   * are 0, the range stays.
   */
  private static PrivateBins windows(PrivateBins octaves, NoisyTotal total) {
    double[] low = octaves.low().clone();
    double[] high = octaves.high().clone();
    List<NoisyHistogram> all =
        IntStream.range(0, low.length).mapToObj(j -> NoisyHistogram.of(octaves, total, j)).toList();
    Map<List<Double>, NoisyHistogram> zerosByRange = new HashMap<>();
    for (NoisyHistogram own : all) {
      if (showsOnlyZeros(own)) {
        zerosByRange.merge(List.of(own.low(), own.high()), own, NoisyHistogram::plus);
      }
    }
    for (int j = 0; j < low.length; j++) {
      NoisyHistogram own = all.get(j);
      NoisyHistogram taken =
          showsOnlyZeros(own)
              ? requireNonNull(zerosByRange.get(List.of(own.low(), own.high())))
              : own;
      if (!showsOnlyZeros(taken)) {
        NoisyHistogram window = taken.withoutEmptyTails();
        low[j] = window.low();
        high[j] = window.high();
      }
      double bin = (high[j] - low[j]) / EVEN_BINS;
      low[j] -= bin * (1 + EDGE_MARGIN);
      high[j] += bin * (1 + EDGE_MARGIN);
    }
    return new PrivateBins(-1, octaves.cells(), low, high, EVEN_BINS + 2, false);
  }

  private static boolean showsOnlyZeros(NoisyHistogram octaves) {
    NoisyHistogram window = octaves.withoutEmptyTails();
    return window.high() - window.low() <= POINT_WIDTH * (octaves.high() - octaves.low());
  }

  /**
   * The octaves may miss rows that are spread over several of them, as where most rows have a code
   * such as -1. The outer bins then show those rows, and the fullest octave outside gives their
   * size.
   */
  private static ColumnScale scale(
      NoisyHistogram withOuterBins, NoisyHistogram octaves, double allRows) {
    NoisyHistogram even = withOuterBins.between(1, EVEN_BINS + 1);
    ColumnScale inside = scale(even, allRows);
    double[] edges = octaves.edges();
    IntPredicate below = i -> withOuterBins.hasRowsIn(0) && edges[i] < withOuterBins.low();
    IntPredicate above =
        i -> withOuterBins.hasRowsIn(EVEN_BINS + 1) && edges[i + 1] > withOuterBins.high();
    double reach =
        IntStream.range(0, octaves.counts().length)
            .filter(below.or(above))
            .boxed()
            .max(Comparator.comparingDouble(i -> octaves.counts()[i]))
            .map(i -> Math.max(inside.centre - edges[i], edges[i + 1] - inside.centre))
            .orElse(0.0);
    return reach < FAR_WIDTHS * (even.high() - even.low())
        ? inside
        : new ColumnScale(
            inside.centre,
            LEAST_SPREAD * reach,
            octaves.with(i -> Math.max(Math.ulp(1.0), octaves.counts()[i])));
  }

  private static ColumnScale scale(NoisyHistogram even, double allRows) {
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
    // The noise may hide many rows, which could be anywhere in the window. Their share of its
    // square adds to the variance, since a spread that is too small does far more harm.
    double hidden = Math.max(0, 1 - Arrays.stream(window.counts()).sum() / allRows);
    double width =
        Math.max(rows.high() - rows.low(), Math.sqrt(hidden) * (even.high() - even.low()));
    return new ColumnScale(centre, Math.max(deviation, LEAST_SPREAD * width), rows);
  }
}
