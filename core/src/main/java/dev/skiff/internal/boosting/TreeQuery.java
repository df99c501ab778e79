package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.tree.Split;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The sums that one state of a {@link Growth} asks for, and their places in a flat array. For each
 * growing tree there are the totals of its nodes and then their histograms, all as pairs of a
 * curvature and a slope. The nodes' counts of rows end the array.
 *
 * <p>A tree that is grown asks about its leaves, and any other about its frontier.
 */
public record TreeQuery(List<QueriedTree> trees, int length) implements Serializable {
  /** The most sums of a round. */
  public static final int MOST_SUMS = 2_000_000;

  public record QueriedTree(GrowingTree tree, List<QueriedNode> nodes) implements Serializable {}

  /**
   * The sums of one node, by their places.
   *
   * @param cuts none for a leaf. Each cut has the pair of its lesser side, from {@code histogramAt}
   *     on.
   */
  public record QueriedNode(
      int node, List<CutSampling.ColumnCuts> cuts, int totalsAt, int histogramAt, int ordinal)
      implements Serializable {
    public int histogramLength() {
      return 2 * cuts.stream().mapToInt(column -> column.ends().length).sum();
    }
  }

  public static TreeQuery of(Growth growth) {
    List<QueriedTree> trees = new ArrayList<>();
    int at = 0;
    int ordinal = 0;
    for (GrowingTree tree : growth.growing()) {
      List<Split> splits = tree.allSplits();
      int[] parents = tree.parents();
      int frontier = tree.splits().size();
      int[] asked =
          IntStream.range(tree.isGrown() ? 0 : frontier, splits.size())
              .filter(node -> splits.get(node).isNone())
              .toArray();
      List<QueriedNode> nodes = new ArrayList<>();
      int totalsAt = at;
      at += 2 * asked.length;
      for (int node : asked) {

        List<CutSampling.ColumnCuts> cuts =
            node < frontier || !tree.open().get(node - frontier)
                ? List.of()
                : growth.sampling.draw(
                    growth.start.columns(), tree.number(), node, path(splits, parents, node));
        QueriedNode queried =
            new QueriedNode(node, cuts, totalsAt + 2 * nodes.size(), at, ordinal++);
        nodes.add(queried);
        at += queried.histogramLength();
        require(at + ordinal <= MOST_SUMS, "a round of trees asks for too many sums");
      }
      trees.add(new QueriedTree(tree, List.copyOf(nodes)));
    }
    return new TreeQuery(List.copyOf(trees), at + ordinal);
  }

  /** The bins of a column that may have rows in one node of a tree. */
  public static BitSet occupied(Growth growth, GrowingTree tree, int node, int column) {
    return growth.sampling.occupied(
        growth.start.columns().get(column), column, path(tree.splits(), tree.parents(), node));
  }

  /** A left child has an odd number. */
  private static List<CutSampling.Turn> path(List<Split> splits, int[] parents, int node) {
    List<CutSampling.Turn> path = new ArrayList<>();
    for (int below = node; below > 0; below = parents[below]) {
      path.add(new CutSampling.Turn(splits.get(parents[below]), below % 2 == 1));
    }
    return path;
  }

  /** The place of a node's count of rows. */
  public int rowsAt(QueriedNode node) {
    return length - 1 - node.ordinal;
  }

  public List<QueriedNode> allNodes() {
    return trees.stream().flatMap(tree -> tree.nodes.stream()).toList();
  }

  /**
   * Turns a site's sums into the integers that it sends. Each side's sum is rounded, and then the
   * next smaller side's is taken from it. So errors do not add up along a column, and most integers
   * are small.
   */
  public void round(double[] sums, Rounding rounding) {
    Rounding ofTotals = rounding.ofTotals();
    for (QueriedNode node : allNodes()) {
      roundPairs(sums, node.totalsAt, 2, ofTotals);
      roundPairs(sums, node.histogramAt, node.histogramLength(), rounding);
      int at = node.histogramAt;
      for (CutSampling.ColumnCuts column : node.cuts) {
        int centre = at + 2 * column.fromLeft();
        int end = at + 2 * column.ends().length;
        for (int i = centre - 1; i >= at + 2; i--) {
          sums[i] -= sums[i - 2];
        }
        for (int i = centre; i < end - 2; i++) {
          sums[i] -= sums[i + 2];
        }
        at = end;
      }
    }
  }

  private static void roundPairs(double[] sums, int from, int count, Rounding spacing) {
    for (int i = from; i < from + count; i += 2) {
      sums[i] = Math.rint(sums[i] / spacing.curvature());
      sums[i + 1] = Math.rint(sums[i + 1] / spacing.slope());
    }
  }

  /**
   * Turns the total of the sites' integers into sums again, in which each cut has the pair of its
   * left side.
   */
  public void restore(double[] integers, Rounding rounding) {
    Rounding ofTotals = rounding.ofTotals();
    for (QueriedNode node : allNodes()) {
      scalePairs(integers, node.totalsAt, 2, ofTotals);
      scalePairs(integers, node.histogramAt, node.histogramLength(), rounding);
      int at = node.histogramAt;
      for (CutSampling.ColumnCuts column : node.cuts) {
        int centre = at + 2 * column.fromLeft();
        int end = at + 2 * column.ends().length;
        for (int i = at + 2; i < centre; i++) {
          integers[i] += integers[i - 2];
        }
        for (int i = end - 3; i >= centre; i--) {
          integers[i] += integers[i + 2];
        }
        for (int i = centre; i < end; i++) {
          integers[i] = integers[node.totalsAt + (i - centre) % 2] - integers[i];
        }
        at = end;
      }
    }
  }

  private static void scalePairs(double[] integers, int from, int count, Rounding spacing) {
    for (int i = from; i < from + count; i += 2) {
      integers[i] *= spacing.curvature();
      integers[i + 1] *= spacing.slope();
    }
  }
}
