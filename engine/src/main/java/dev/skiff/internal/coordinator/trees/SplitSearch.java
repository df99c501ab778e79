package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.tree.Split;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds the best split of one node. Where a set of rows has the curvature H and the slope G, the
 * best value for it is −G / (H + λ), and that lowers the loss by about half of G² / (H + λ). A
 * split's gain is that figure for its two sides, less the node's own.
 */
final class SplitSearch {
  /** λ, in rows. It shrinks the values of small leaves. */
  static final double PENALTY_ROWS = 5;

  /**
   * A category's bins are ordered by their values under this larger penalty, because small ones
   * would otherwise come first by chance.
   */
  private static final double ORDER_PENALTY_ROWS = 20;

  /**
   * Ordering m bins gains about 2m/π dispersions by chance alone, which a split of a category must
   * make up for.
   */
  private static final double CHANCE_GAIN = 0.5;

  /** The sums of a set of rows. */
  record SlopeSums(double curvature, double slope) {
    static final SlopeSums ZERO = new SlopeSums(0, 0);

    static SlopeSums at(double[] sums, int place) {
      return new SlopeSums(sums[place], sums[place + 1]);
    }

    SlopeSums plus(SlopeSums other) {
      return new SlopeSums(curvature + other.curvature, slope + other.slope);
    }

    SlopeSums minus(SlopeSums other) {
      return new SlopeSums(curvature - other.curvature, slope - other.slope);
    }

    double value(double penalty) {
      return -slope / (Math.max(0, curvature) + penalty);
    }

    double fall(double penalty) {
      return -slope * value(penalty);
    }
  }

  /** A split with its sides. */
  record SplitChoice(Split split, double gain, SlopeSums left, SlopeSums right) {}

  private final SlopeScale scale;
  private final double penalty;
  private final SlopeSums node;
  private final double leastCurvature;
  private SplitChoice best = new SplitChoice(Split.NONE, 0, SlopeSums.ZERO, SlopeSums.ZERO);

  /** A search in which neither side may have less curvature than this. */
  SplitSearch(SlopeScale scale, SlopeSums node, double leastCurvature) {
    this.scale = scale;
    this.node = node;
    this.leastCurvature = leastCurvature;
    penalty = PENALTY_ROWS * scale.rowCurvature();
  }

  /** The split with the greatest gain above 0, or none. Of equal ones it is the first. */
  SplitChoice best() {
    return best;
  }

  private double gain(SlopeSums left) {
    SlopeSums right = node.minus(left);
    return Math.min(left.curvature, right.curvature) < leastCurvature
        ? 0
        : left.fall(penalty) + right.fall(penalty) - node.fall(penalty);
  }

  private void choose(Split split, double gain, SlopeSums left) {
    best = new SplitChoice(split, gain, left, node.minus(left));
  }

  private boolean isLarger(SlopeSums side) {
    return 2 * side.curvature > node.curvature;
  }

  /**
   * Tries the cuts of a numeric column, with its missing rows on either side. If it has none, later
   * ones go with the larger side.
   */
  void tryNumber(CutSampling.ColumnCuts cuts, double[] sums, int at) {
    int[] ends = cuts.ends();
    boolean hasMissing = ends[0] == 0;
    for (int cut = 0; cut < ends.length; cut++) {
      SlopeSums left = SlopeSums.at(sums, at + 2 * cut);
      if (gain(left) > best.gain) {
        choose(
            Split.ofCut(cuts.column(), ends[cut], hasMissing || isLarger(left)), gain(left), left);
      }
      SlopeSums present = hasMissing ? left.minus(SlopeSums.at(sums, at)) : SlopeSums.ZERO;
      if (hasMissing && gain(present) > best.gain) {
        choose(Split.ofCut(cuts.column(), ends[cut], false), gain(present), present);
      }
    }
  }

  /**
   * Tries each number of a category's bins from either end of their order. Its last bin lies after
   * the last cut.
   */
  void tryCategory(CutSampling.ColumnCuts cuts, int lastBin, double[] sums, int at) {
    int count = cuts.ends().length + 1;
    SlopeSums[] bins = new SlopeSums[count];
    SlopeSums before = SlopeSums.ZERO;
    for (int i = 0; i < count; i++) {
      SlopeSums through = i + 1 < count ? SlopeSums.at(sums, at + 2 * i) : node;
      bins[i] = through.minus(before);
      before = through;
    }
    double orderPenalty = ORDER_PENALTY_ROWS * scale.rowCurvature();
    double mean = node.value(penalty);
    List<Integer> order =
        IntStream.range(0, count)
            .filter(i -> bins[i].curvature > 0)
            .boxed()
            .sorted(
                Comparator.comparingDouble(
                    i ->
                        (bins[i].slope + mean * bins[i].curvature)
                            / (bins[i].curvature + orderPenalty)))
            .collect(Collectors.toCollection(ArrayList::new));
    double chance = CHANCE_GAIN * scale.dispersion() * Math.max(0, order.size() - 2);
    for (int direction = 0; direction < 2; direction++) {
      BitSet chosen = new BitSet();
      SlopeSums left = SlopeSums.ZERO;
      for (int i : order) {
        chosen.set(i + 1 < count ? cuts.ends()[i] : lastBin);
        left = left.plus(bins[i]);
        // The left side is the smaller, so that bins with no rows here go with the larger.
        if (!isLarger(left) && gain(left) - chance > best.gain) {
          choose(new Split(cuts.column(), chosen), gain(left) - chance, left);
        }
      }
      Collections.reverse(order);
    }
  }
}
