package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A histogram of each of some numeric cells, in each group. The outer bins also take the values
 * beyond them. The sums are by group, then by cell, then by bin, and a row counts as {@link
 * #weight}.
 *
 * @param by the input whose levels are the groups, or -1
 * @param bins how many each cell has
 * @param octaves whether the bins double in width on both sides of the number of the range that is
 *     nearest to 0. Otherwise they are equally wide.
 */
public record PrivateBins(
    int by, int[] cells, double[] low, double[] high, int bins, boolean octaves)
    implements PrivateStatistic {
  @Override
  public String name() {
    return "noisy_bins";
  }

  @Override
  public int length(FramedPlan plan) {
    require(
        low.length == cells.length
            && high.length == cells.length
            && bins > 0
            && Arrays.stream(cells).allMatch(cell -> cell >= 0 && cell < plan.cells().count()),
        "the bins do not fit the plan");
    return PrivateStatistics.checkedLength((double) plan.groupCount(by) * cells.length * bins);
  }

  public double weight() {
    return RowPart.equalShare(cells.length);
  }

  /** The edges of the bins of one of the cells. Octaves outside the range have no width. */
  public double[] edges(int which) {
    double from = low[which];
    double to = high[which];
    double anchor = Math.max(from, Math.min(to, 0));
    double span = Math.max(to - anchor, anchor - from);
    double[] edges = new double[bins + 1];
    for (int i = 0; i <= bins; i++) {
      double octave =
          2 * i < bins ? anchor - Math.scalb(span, -i) : anchor + Math.scalb(span, i - bins);
      edges[i] = Math.max(from, Math.min(to, octaves ? octave : from + (to - from) * i / bins));
    }
    return edges;
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    int groups = plan.groupCount(by);
    double weight = weight();
    double[][] edges =
        IntStream.range(0, cells.length).mapToObj(this::edges).toArray(double[][]::new);
    return (row, part) -> {
      int first = FramedPlan.group(row, by, groups) * cells.length;
      for (int j = 0; j < cells.length; j++) {
        if (!Double.isNaN(row[cells[j]])) {
          part.add((first + j) * bins + bin(edges[j], row[cells[j]]), weight);
        }
      }
    };
  }

  /** The last bin with some width that begins at or below the value. */
  private int bin(double[] edges, double value) {
    double inside = Math.max(edges[0], Math.min(Math.nextDown(edges[bins]), value));
    int from = 0;
    for (int to = bins; to - from > 1; ) {
      int middle = (from + to) >>> 1;
      if (edges[middle] <= inside) {
        from = middle;
      } else {
        to = middle;
      }
    }
    return from;
  }
}
