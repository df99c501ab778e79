package dev.skiff.internal.coordinator.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenWriter;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.DoublePredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Draws the splits of a private job's trees. That costs nothing, since it reads no row. Columns
 * whose earlier splits have stood out of the noise are drawn more often.
 */
final class RandomSplits {
  /**
   * A numeric column may be cut at each of so many quantiles, and between the bins of its
   * histogram, which reach into its tails.
   */
  private static final int CUTS = 16;

  /**
   * A bin with this share of the rows probably holds one value, such as 0, so cuts inside it would
   * be wasted.
   */
  private static final double HEAP_SHARE = 1 / 3.0;

  /** An edge has so many digits beyond those that its column's window shares. */
  private static final int EDGE_DIGITS = 3;

  /**
   * No one split counts for more than so many times what noise alone gives, so that a column cannot
   * crowd out the others.
   */
  private static final double MOST_EVIDENCE = 30;

  /** Even a column that seems constant is drawn at times. */
  private static final double LEAST_VARIETY = 0.002;

  final List<ColumnBins> columns = new ArrayList<>();

  private final SeededStream random;

  /** The chance that two rows differ in each column. */
  private final double[] variety;

  private final double[] evidence;
  private final int[] timesDrawn;

  /** The scales are those of the numeric inputs. */
  RandomSplits(List<InputColumn> inputs, Map<Integer, ScaleSearch.ColumnScale> scales, long seed) {
    random = new SeededStream(seed, 0, "");
    variety = new double[inputs.size()];
    evidence = new double[inputs.size()];
    timesDrawn = new int[inputs.size()];
    for (int j = 0; j < variety.length; j++) {
      int levels = inputs.get(j).levels().size();
      if (levels > 0) {
        columns.add(
            ColumnBins.ofGroups(
                IntStream.rangeClosed(1, levels)
                    .map(bin -> bin < ColumnBins.MOST ? bin : 0)
                    .toArray()));
        variety[j] = 1 - 1.0 / levels;
      } else {
        NoisyHistogram histogram = requireNonNull(scales.get(j)).histogram();
        columns.add(edges(histogram));
        double rows = Arrays.stream(histogram.counts()).sum();
        variety[j] =
            rows > 0
                ? 1
                    - Arrays.stream(histogram.counts()).map(count -> count * count).sum()
                        / (rows * rows)
                : 0;
      }
      variety[j] = Math.max(LEAST_VARIETY, variety[j]);
    }
  }

  private static ColumnBins edges(NoisyHistogram histogram) {
    double width = histogram.high() - histogram.low();
    int scale = width > 0 ? EDGE_DIGITS - 1 - (int) Math.floor(Math.log10(width)) : 0;
    double rows = Arrays.stream(histogram.counts()).sum();
    DoublePredicate inHeap =
        edge -> {
          int bin = ColumnBins.countAtMost(histogram.edges(), edge) - 1;
          return bin >= 0
              && bin < histogram.counts().length
              && histogram.counts()[bin] > HEAP_SHARE * rows;
        };
    return ColumnBins.ofEdges(
        DoubleStream.concat(
                IntStream.range(1, CUTS)
                    .mapToDouble(i -> histogram.quantile((double) i / CUTS))
                    .filter(inHeap.negate()),
                Arrays.stream(histogram.edges()).skip(1).limit(histogram.counts().length - 1L))
            .filter(Double::isFinite)
            .map(
                edge ->
                    BigDecimal.valueOf(edge)
                        .setScale(scale, RoundingMode.HALF_EVEN)
                        .round(TokenWriter.DIGITS)
                        .doubleValue())
            .sorted()
            .distinct()
            .toArray());
  }

  /** The splits of a full tree of this depth, with those of its leaves. */
  List<Split> draw(int depth) {
    double typical =
        Math.max(1, Arrays.stream(evidence).sum() / Math.max(1, Arrays.stream(timesDrawn).sum()));
    double[] reach = new double[variety.length];
    Arrays.setAll(
        reach,
        j -> Math.sqrt(variety[j] * (Math.max(0, evidence[j]) + typical) / (timesDrawn[j] + 1)));
    for (int j = 1; j < reach.length; j++) {
      reach[j] += reach[j - 1];
    }
    List<Split> splits = new ArrayList<>();
    for (int node = 1; node < 1 << depth; node++) {
      splits.add(
          split(
              Math.min(
                  reach.length - 1,
                  ColumnBins.countAtMost(reach, random.nextDouble() * reach[reach.length - 1]))));
    }
    splits.addAll(Collections.nCopies(1 << depth, Split.NONE));
    return splits;
  }

  private Split split(int column) {
    ColumnBins bins = columns.get(column);
    if (bins.isNumeric()) {
      boolean missingLeft = random.nextInt(2) == 0;
      return bins.count() > 2
          ? Split.ofCut(column, 1 + random.nextInt(bins.count() - 2), missingLeft)
          : Split.ofCut(column, 0, true);
    }
    BitSet left = new BitSet();
    IntStream.range(0, bins.count()).forEach(bin -> left.set(bin, random.nextInt(2) == 0));
    // Two levels are always parted, so that no split is wasted.
    left.set(Math.min(2, bins.count() - 1), !left.get(1));
    return new Split(column, left);
  }

  /** Notes that the two sides of a split differ by so many deviations of their noise. */
  void observe(Split split, double deviations) {
    evidence[split.column()] += Math.min(MOST_EVIDENCE, deviations * deviations) - 1;
    timesDrawn[split.column()]++;
  }
}
