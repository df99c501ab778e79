package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.boosting.GrowingTree;
import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.boosting.GrowthStep.TreeChange;
import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.boosting.TreeQuery.QueriedNode;
import dev.skiff.internal.boosting.TreeQuery.QueriedTree;
import dev.skiff.internal.coordinator.trees.SplitSearch.SlopeSums;
import dev.skiff.internal.coordinator.trees.SplitSearch.SplitChoice;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The total of one round, and what follows from it for each growing tree.
 *
 * @param sums as {@link TreeQuery#restore} leaves them
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
record TreeRound(
    TreeSettings settings,
    Growth growth,
    TreeLoss loss,
    SlopeScale scale,
    TreeQuery query,
    double[] sums) {
  /**
   * Below the root, a split must gain so many dispersions, as one that is chosen blindly does on
   * average. A stricter test stops too soon.
   */
  private static final double LEAST_GAIN = 1;

  /** A split aims to leave each side so many rows. */
  private static final double SIDE_ROWS = 10;

  /** Beyond this change of a logarithm of odds or of a rate, the second derivative says nothing. */
  private static final double MOST_CHANGE = 4;

  /** The digits of a leaf's value, of which the last is far below its noise. */
  private static final int DIGITS = 4;

  /** The digits of a gain, which only ranks the columns. */
  private static final int GAIN_DIGITS = 3;

  private SlopeSums totals(QueriedNode node) {
    return SlopeSums.at(sums, node.totalsAt());
  }

  private long rows(QueriedNode node) {
    return (long) sums[query.rowsAt(node)];
  }

  private double penalty() {
    return SplitSearch.PENALTY_ROWS * scale.rowCurvature();
  }

  /** The curvature of all a tree's rows, if it is grown. */
  double curvature(QueriedTree grown) {
    return grown.nodes().stream().mapToDouble(node -> totals(node).curvature()).sum();
  }

  /** A tree's next level, with the curvature that each of its nodes should have. */
  record DeeperTree(TreeChange change, List<Double> curvatures) {}

  /**
   * The splits of a tree's frontier. Those with the greatest gains come first, as far as the tree
   * may have leaves and histograms.
   */
  DeeperTree split(QueriedTree asked, int mostHistograms) {
    GrowingTree tree = asked.tree();
    List<QueriedNode> nodes = asked.nodes();
    List<SplitChoice> choices =
        IntStream.range(0, nodes.size()).mapToObj(i -> choice(asked, i)).toList();
    int depth = GrowingTree.depth(tree.parents(), nodes.get(0).node());
    int room = settings.mostLeaves() - (tree.allSplits().size() + 1) / 2;
    List<Integer> chosen =
        IntStream.range(0, nodes.size())
            .filter(i -> choices.get(i).gain() > (depth == 0 ? 0 : LEAST_GAIN * scale.dispersion()))
            .boxed()
            .sorted(Comparator.comparingDouble(i -> -choices.get(i).gain()))
            .limit(room)
            .toList();
    List<Split> splits = new ArrayList<>();
    List<Boolean> open = new ArrayList<>();
    List<Double> curvatures = new ArrayList<>();
    for (int i = 0; i < nodes.size(); i++) {
      int rank = chosen.indexOf(i);
      splits.add(rank < 0 ? Split.NONE : choices.get(i).split());
      if (rank >= 0) {
        boolean deeper =
            depth + 1 < settings.depth() && chosen.size() < room && 2 * rank + 2 <= mostHistograms;
        for (SlopeSums side : List.of(choices.get(i).left(), choices.get(i).right())) {
          open.add(deeper && side.curvature() >= 2 * leastCurvature(nodes.get(i)));
          curvatures.add(side.curvature());
        }
      }
    }
    return new DeeperTree(new TreeChange(splits, open, List.of()), curvatures);
  }

  /** A histogram has no counts, so a side's rows are judged by its curvature. */
  private double leastCurvature(QueriedNode node) {
    double perRow = totals(node).curvature() / (double) Math.max(1, rows(node));
    // Half a row less, so that rounding cannot decide about a side with just enough.
    return Math.max(
        (SIDE_ROWS - 0.5) * perRow,
        settings.leastRows() * Math.max(perRow, scale.rowCurvature()) - perRow / 2);
  }

  /** A node beside one with too few rows is not split, so that the two can be joined again. */
  private SplitChoice choice(QueriedTree asked, int place) {
    QueriedNode node = asked.nodes().get(place);
    SplitSearch search = new SplitSearch(scale, totals(node), leastCurvature(node));
    if (node.node() > 0
        && Math.min(rows(node), rows(asked.nodes().get(place ^ 1))) < settings.leastRows()) {
      return search.best();
    }
    int at = node.histogramAt();
    for (CutSampling.ColumnCuts cuts : node.cuts()) {
      if (growth.start.columns().get(cuts.column()).isNumeric()) {
        search.tryNumber(cuts, sums, at);
      } else {
        search.tryCategory(
            cuts,
            TreeQuery.occupied(growth, asked.tree(), node.node(), cuts.column()).length() - 1,
            sums,
            at);
      }
      at += 2 * cuts.ends().length;
    }
    return search.best();
  }

  /** A grown tree as the sites get it, and as a result has it. */
  record FinishedTree(TreeChange change, Tree described) {}

  /**
   * Gives a grown tree's leaves their values. Two leaves of which one has too few rows get their
   * parent's value, and are one leaf in the result.
   */
  FinishedTree finish(QueriedTree grown) {
    List<Split> splits = grown.tree().allSplits();
    int[] parents = grown.tree().parents();
    int[] children = Tree.leftChildren(splits);
    SlopeSums[] totals = new SlopeSums[splits.size()];
    Arrays.fill(totals, SlopeSums.ZERO);
    long[] rows = new long[splits.size()];
    for (QueriedNode leaf : grown.nodes()) {
      totals[leaf.node()] = totals(leaf);
      rows[leaf.node()] = rows(leaf);
    }
    for (int node = splits.size() - 1; node > 0; node--) {
      totals[parents[node]] = totals[parents[node]].plus(totals[node]);
      rows[parents[node]] += rows[node];
    }
    IntPredicate joins =
        node ->
            children[node] > 0
                && Math.min(rows[children[node]], rows[children[node] + 1]) < settings.leastRows();
    int[] standIn = new int[splits.size()];
    List<Double> leaves = new ArrayList<>();
    List<Tree.TreeNode> described = new ArrayList<>();
    for (int node = 0; node < splits.size(); node++) {
      standIn[node] =
          node > 0 && joins.test(standIn[parents[node]]) ? standIn[parents[node]] : node;
      if (children[node] == 0) {
        leaves.add(value(totals[standIn[node]]));
      }
      if (standIn[node] == node && (children[node] == 0 || joins.test(node))) {
        described.add(new Tree.TreeNode(Split.NONE, value(totals[node]), rows[node]));
      } else if (standIn[node] == node) {
        described.add(
            new Tree.TreeNode(
                splits.get(node),
                fall(totals[children[node]], totals[children[node] + 1]),
                rows[node]));
      }
    }
    return new FinishedTree(
        new TreeChange(List.of(), List.of(), leaves), new Tree(grown.tree().output(), described));
  }

  private double value(SlopeSums leaf) {
    double limit = loss == TreeLoss.SQUARED ? Double.POSITIVE_INFINITY : MOST_CHANGE;
    return TokenWriter.rounded(
        settings.step() * Math.max(-limit, Math.min(limit, leaf.value(penalty()))), DIGITS);
  }

  /** By how much a split lowers the sum of the rows' losses, when its sides take the job's step. */
  private double fall(SlopeSums left, SlopeSums right) {
    double gain = left.fall(penalty()) + right.fall(penalty()) - left.plus(right).fall(penalty());
    return TokenWriter.rounded(
        Math.max(0, gain) * settings.step() * (1 - settings.step() / 2), GAIN_DIGITS);
  }
}
