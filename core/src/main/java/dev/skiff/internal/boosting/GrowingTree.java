package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;

/**
 * A tree whose leaves have no values yet. Its newest level of nodes, which may be empty, is its
 * frontier.
 *
 * @param number how many trees were begun before it
 * @param splits those of the nodes before the frontier
 * @param open for each node of the frontier, whether it may be split, and so needs a histogram
 */
public record GrowingTree(int number, int output, List<Split> splits, List<Boolean> open)
    implements Serializable {

  public GrowingTree {
    require(
        splits.size() + open.size() == Tree.nodeCount(splits),
        "a tree's frontier does not fit its splits");
  }

  /** Whether no more nodes will be split, so that it waits only for the sums of its leaves. */
  public boolean isGrown() {
    return !open.contains(true);
  }

  /** The splits of all its nodes, with the frontier as leaves. */
  public List<Split> allSplits() {
    return Stream.concat(splits.stream(), open.stream().map(node -> Split.NONE)).toList();
  }

  /** Each node's parent, with 0 for the root. */
  public int[] parents() {
    int[] children = Tree.leftChildren(allSplits());
    int[] parents = new int[children.length];
    for (int node = 0; node < children.length; node++) {
      if (children[node] > 0) {
        parents[children[node]] = node;
        parents[children[node] + 1] = node;
      }
    }
    return parents;
  }

  /** The number of splits above a node, given the {@link #parents}. */
  public static int depth(int[] parents, int node) {
    int depth = 0;
    for (int above = node; above > 0; above = parents[above]) {
      depth++;
    }
    return depth;
  }

  /** The tree after its frontier has taken these splits, whose children are open or not. */
  GrowingTree deeper(List<Split> ofFrontier, List<Boolean> openChildren) {
    require(ofFrontier.size() == open.size(), "a tree's new splits do not fit its frontier");
    return new GrowingTree(
        number, output, Stream.concat(splits.stream(), ofFrontier.stream()).toList(), openChildren);
  }

  void write(TokenWriter out, List<ColumnBins> columns) {
    out.whole(number);
    out.whole(output);
    out.list(splits, split -> split.write(out, columns));
    out.flags(open);
  }

  static GrowingTree read(TokenReader in, Forest forest) {
    return new GrowingTree(
        in.whole(0, Integer.MAX_VALUE),
        in.whole(0, forest.outputs() - 1),
        in.list(() -> Split.read(in, forest.columns())),
        in.flags());
  }
}
