package dev.skiff.internal.tree;

import static dev.skiff.internal.MalformedException.require;

import java.io.Serial;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A decision tree that adds to one of a forest's scores. Its nodes are numbered level by level from
 * the root, so the children of its k-th split are the nodes 2k + 1 and 2k + 2.
 */
public final class Tree implements Serializable {
  /** The most levels of splits. */
  public static final int MOST_DEPTH = 12;

  /** The most nodes, which a full tree of that depth has. */
  public static final int MOST_NODES = (2 << MOST_DEPTH) - 1;

  @Serial private static final long serialVersionUID = 1;

  /**
   * One node.
   *
   * @param value what a leaf adds to the score, or the fall of the training loss that a split
   *     promised, or 0 if that is not known
   * @param rows the training rows that reach it, or 0 if they are not known
   */
  public record TreeNode(Split split, double value, long rows) implements Serializable {}

  private final int output;
  private final TreeNode[] nodes;
  private final int[] leftChildren;

  public Tree(int output, List<TreeNode> nodes) {
    this.output = output;
    this.nodes = nodes.toArray(TreeNode[]::new);
    leftChildren = leftChildren(splits());
    require(nodes.size() == nodeCount(splits()), "a tree's splits do not fit its number of nodes");
  }

  /** The tree with these splits, whose leaves have these values in order. */
  public static Tree of(int output, List<Split> splits, List<Double> leaves) {
    require(
        leaves.size() == (splits.size() + 1) / 2 && splits.size() == nodeCount(splits),
        "a tree's values do not fit its leaves");
    Iterator<Double> values = leaves.iterator();
    List<TreeNode> nodes = new ArrayList<>();
    splits.forEach(split -> nodes.add(new TreeNode(split, split.isNone() ? values.next() : 0, 0)));
    return new Tree(output, nodes);
  }

  /**
   * The number of nodes of a tree whose first nodes have these splits, and whose others are leaves.
   */
  public static int nodeCount(List<Split> splits) {
    return 1 + 2 * (int) splits.stream().filter(split -> !split.isNone()).count();
  }

  /** Each node's left child, or 0 for a leaf. The right child follows it. */
  public static int[] leftChildren(List<Split> splits) {
    int[] children = new int[splits.size()];
    int nodeCount = 1;
    for (int node = 0; node < children.length; node++) {
      require(
          node < nodeCount && nodeCount <= MOST_NODES,
          "a tree has a node with no parent, or too many nodes");
      if (!splits.get(node).isNone()) {
        children[node] = nodeCount;
        nodeCount += 2;
      }
    }
    return children;
  }

  public int output() {
    return output;
  }

  public List<TreeNode> nodes() {
    return List.of(nodes);
  }

  public List<Split> splits() {
    return Arrays.stream(nodes).map(TreeNode::split).toList();
  }

  /** The numbers of the nodes that are leaves, in rising order. */
  public int[] leaves() {
    return IntStream.range(0, nodes.length).filter(node -> leftChildren[node] == 0).toArray();
  }

  /** A copy with no rows and no gains, which predicts the same. */
  public Tree bare() {
    return new Tree(
        output,
        Arrays.stream(nodes)
            .map(node -> new TreeNode(node.split, node.split.isNone() ? node.value : 0, 0))
            .toList());
  }

  Tree withRowsRoundedTo(int multiple) {
    return new Tree(
        output,
        Arrays.stream(nodes)
            .map(node -> new TreeNode(node.split, node.value, node.rows / multiple * multiple))
            .toList());
  }

  /** The node that is the leaf of a row with these bins. */
  public int leafOf(int[] bins) {
    int node = 0;
    while (leftChildren[node] > 0) {
      Split split = nodes[node].split;
      node = leftChildren[node] + 1 - split.toLeft(bins[split.column()]);
    }
    return node;
  }

  public double value(int node) {
    return nodes[node].value;
  }

  public void write(TokenWriter out, List<ColumnBins> columns) {
    out.whole(output);
    boolean described = nodes[0].rows > 0;
    out.whole(described ? 1 : 0);
    out.list(
        nodes(),
        node -> {
          node.split.write(out, columns);
          if (described || node.split.isNone()) {
            out.decimal(node.value);
          }
          if (described) {
            out.whole(node.rows);
          }
        });
  }

  public static Tree read(TokenReader in, List<ColumnBins> columns, int outputs) {
    int output = in.whole(0, outputs - 1);
    boolean described = in.whole(0, 1) == 1;
    return new Tree(
        output,
        in.list(
            () -> {
              Split split = Split.read(in, columns);
              return new TreeNode(
                  split,
                  described || split.isNone() ? in.decimal() : 0,
                  described ? in.whole() : 0);
            }));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Tree tree && output == tree.output && Arrays.equals(nodes, tree.nodes);
  }

  @Override
  public int hashCode() {
    return 31 * output + Arrays.hashCode(nodes);
  }
}
