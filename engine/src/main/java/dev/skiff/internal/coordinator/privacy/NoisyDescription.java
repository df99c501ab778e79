package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.describe.Description;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateBins;
import dev.skiff.internal.privacy.PrivateStatistics;
import dev.skiff.internal.privacy.PrivateSummaries;
import dev.skiff.internal.statistic.Groups;
import java.util.Arrays;
import java.util.Map;

/**
 * The private form of {@code --describe}. It finds a window for each number, sums the counts and
 * the moments, and then takes a histogram for the quartiles.
 */
final class NoisyDescription {
  private static final double SCALES_SHARE = 0.2;
  private static final double QUARTILES_SHARE = 0.25;

  /**
   * A window for the moments is widened, so that it clamps fewer rows, by the root of the rows per
   * deviation of noise over this. The noise of a variance then stays at a few hundredths of it.
   */
  private static final double ROWS_TO_WIDEN = 30;

  /**
   * With few rows a window may end one deviation from the mean, and this takes in a normal tail.
   */
  private static final double LEAST_WIDENING = 3;

  /** The quartiles lie well within a window, unless the rows are very few. */
  private static final double QUARTILES_WIDENING = 1.25;

  // More bins find a quartile more finely, and add more noise to the count below it.
  private static final int LEAST_BINS = 8;
  private static final int MOST_BINS = 256;

  private final PrivateAnalysis analysis;
  private final Groups groups;

  /** The places among the inputs of the columns to describe, and of the numbers among them. */
  private final int[] described;

  private final int[] numeric;

  NoisyDescription(PrivateAnalysis analysis) {
    this.analysis = analysis;
    groups = Groups.of(analysis.flags, analysis.plan);
    described = Description.inputsOf(analysis.flags, analysis.plan);
    numeric =
        Arrays.stream(described)
            .filter(input -> analysis.plan.schema().inputs().get(input).isNumeric())
            .toArray();
  }

  PrivateStep begin() {
    return ScaleSearch.of(analysis, numeric, SCALES_SHARE, this::summarise);
  }

  private PrivateStep summarise(Map<Integer, ScaleSearch.ColumnScale> scales) {
    double share = analysis.shareLeft() - (numeric.length == 0 ? 0 : QUARTILES_SHARE);
    double noise =
        analysis.noise(share) * Math.sqrt(PrivateSummaries.FIELDS * (described.length + 1.0));
    double widening = Math.max(LEAST_WIDENING, Math.sqrt(analysis.rows() / noise / ROWS_TO_WIDEN));
    PrivateSummaries summaries =
        new PrivateSummaries(
            groups.input(),
            described,
            ends(described, scales, -widening),
            ends(described, scales, widening));
    return analysis.ask(
        summaries,
        share,
        sums -> {
          NoisyTableOne table = new NoisyTableOne(analysis, groups, summaries, sums);
          return numeric.length == 0 ? table.conclude() : quartiles(scales, table);
        });
  }

  /** For each input, the point that lies so many half widths from the middle of its window. */
  private double[] ends(
      int[] inputs, Map<Integer, ScaleSearch.ColumnScale> scales, double halfWidths) {
    return Arrays.stream(inputs)
        .mapToDouble(
            input -> {
              ScaleSearch.ColumnScale scale = scales.get(input);
              if (scale == null) {
                return 0;
              }
              double half = (scale.histogram().high() - scale.histogram().low()) / 2;
              return analysis.entry(input).clamp(scale.histogram().low() + (1 + halfWidths) * half);
            })
        .toArray();
  }

  /** The errors of a bin's width and of the noise are equal at about (rows / noise)^⅔ bins. */
  private PrivateStep quartiles(Map<Integer, ScaleSearch.ColumnScale> scales, NoisyTableOne table) {
    int series = numeric.length * Frame.NONE.on(analysis.plan).groupCount(groups.input());
    double rowsPerNoise =
        analysis.rows()
            / (groups.count() * analysis.noise(QUARTILES_SHARE) * Math.sqrt(numeric.length));
    double best = Math.max(LEAST_BINS, Math.min(MOST_BINS, Math.pow(rowsPerNoise, 2.0 / 3)));
    PrivateBins bins =
        new PrivateBins(
            groups.input(),
            numeric,
            ends(numeric, scales, -QUARTILES_WIDENING),
            ends(numeric, scales, QUARTILES_WIDENING),
            Math.min((int) best, PrivateStatistics.MOST_SUMS / series),
            false);
    return analysis.ask(
        bins, analysis.shareLeft(), counts -> table.withQuartiles(bins, counts).conclude());
  }
}
