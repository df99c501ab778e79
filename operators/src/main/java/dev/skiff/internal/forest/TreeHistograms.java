package dev.skiff.internal.forest;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.boosting.GrowingTree;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Split;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Works out the sums of one growing tree, level by level. The histograms of large nodes are kept,
 * so that on the next level only the smaller child's rows need be read.
 */
final class TreeHistograms {
  /**
   * A node with fewer rows is read as quickly as its histogram is stored. So the kept ones take at
   * most two bytes a cell.
   */
  private static final int LEAST_KEPT_ROWS = 2048;

  /** A thread reads so many shards for one group of columns before it takes other work. */
  private static final int SHARDS_IN_PART = 4;

  /** One order for each shard. */
  final NodeOrder[] orders;

  private final List<RowShard> shards;
  private final int[][] groupStarts;
  private final ThreadTeam team;

  /** By node, one for each group of columns. */
  private Map<Integer, GroupHistogram[]> kept = Map.of();

  private List<Split> splitsTaken = List.of();

  TreeHistograms(List<RowShard> shards, List<ColumnBins> columns, ThreadTeam team) {
    this.shards = shards;
    this.team = team;
    orders = shards.stream().map(shard -> new NodeOrder(shard.count())).toArray(NodeOrder[]::new);
    groupStarts =
        IntStream.range(0, RowShard.groupCount(columns.size()))
            .mapToObj(group -> GroupHistogram.starts(columns, group))
            .toArray(int[][]::new);
  }

  /** Whether a tree with these splits has grown from the one that this has followed. */
  boolean leadsTo(List<Split> splits) {
    return splits.size() >= splitsTaken.size()
        && splits.subList(0, splitsTaken.size()).equals(splitsTaken);
  }

  /** Forgets the kept histograms, because the slopes have changed. */
  void forget() {
    kept = Map.of();
  }

  /** Writes the tree's sums, and keeps the histograms of its large nodes if the slopes may last. */
  void write(
      TreeQuery query,
      TreeQuery.QueriedTree asked,
      RowSlopes.OutputSlopes slopes,
      boolean keep,
      double[] into) {
    splitsTaken = asked.tree().splits();
    long[][] totals = new long[shards.size()][];
    team.forEach(
        shards.size(),
        (shard, lane) -> totals[shard] = advance(shard, asked.nodes(), slopes.packed[shard]));
    for (int i = 0; i < asked.nodes().size(); i++) {
      int place = i;
      TreeQuery.QueriedNode node = asked.nodes().get(i);
      into[node.totalsAt()] =
          (double) Arrays.stream(totals).mapToLong(own -> RowSlopes.curvature(own[place])).sum()
              * slopes.curvatureUnit;
      into[node.totalsAt() + 1] =
          (double) Arrays.stream(totals).mapToLong(own -> RowSlopes.slope(own[place])).sum()
              * slopes.slopeUnit;
      into[query.rowsAt(node)] = rows(node.node());
    }
    List<TreeQuery.QueriedNode> wanted =
        asked.nodes().stream()
            .filter(node -> !node.cuts().isEmpty() && rows(node.node()) > 0)
            .toList();
    Map<Integer, GroupHistogram[]> whole = wholeHistograms(asked.tree(), wanted, slopes);
    team.forEach(
        groupStarts.length, (group, lane) -> writeGroup(group, wanted, whole, slopes, into));
    whole.keySet().removeIf(node -> !keep || rows(node) < LEAST_KEPT_ROWS);
    kept = whole;
  }

  /** Brings one shard's order to the frontier, and returns the packed totals of these nodes. */
  private long[] advance(int shard, List<TreeQuery.QueriedNode> nodes, long[] slopes) {
    NodeOrder order = orders[shard];
    order.advance(shards.get(shard), splitsTaken);
    long[] totals = new long[nodes.size()];
    for (int n = 0; n < totals.length; n++) {
      long total = 0;
      for (int i = order.start(nodes.get(n).node()), end = order.end(nodes.get(n).node());
          i < end;
          i++) {
        total += slopes[order.rows[i]];
      }
      totals[n] = total;
    }
    return totals;
  }

  private int rows(int node) {
    int rows = 0;
    for (NodeOrder order : orders) {
      rows += order.size(node);
    }
    return rows;
  }

  /** The histograms of the large nodes, and of those whose parent's was kept. */
  private Map<Integer, GroupHistogram[]> wholeHistograms(
      GrowingTree tree, List<TreeQuery.QueriedNode> wanted, RowSlopes.OutputSlopes slopes) {
    int[] parents = tree.parents();
    Map<Integer, GroupHistogram[]> read = new HashMap<>();
    Map<Integer, GroupHistogram[]> derived = new HashMap<>();
    for (TreeQuery.QueriedNode asked : wanted) {
      int node = asked.node();
      GroupHistogram[] ofParent = node == 0 ? null : kept.get(parents[node]);
      if (ofParent != null && isLarger(node)) {
        derived.put(node, ofParent);
        read.computeIfAbsent(sibling(node), added -> emptyHistograms());
      } else if (rows(node) >= LEAST_KEPT_ROWS) {
        read.computeIfAbsent(node, added -> emptyHistograms());
      }
    }
    int groups = groupStarts.length;
    int parts = read.isEmpty() ? 0 : (shards.size() + SHARDS_IN_PART - 1) / SHARDS_IN_PART;
    team.forEach(
        parts * groups, (task, lane) -> readPart(task / groups, task % groups, read, slopes));
    derived.forEach(
        (node, histograms) -> {
          GroupHistogram[] smaller = requireNonNull(read.get(sibling(node)));
          IntStream.range(0, groups).forEach(group -> histograms[group].subtract(smaller[group]));
        });
    read.putAll(derived);
    return read;
  }

  private static int sibling(int node) {
    return node % 2 == 1 ? node + 1 : node - 1;
  }

  /** Of two equal children, the right one counts as the larger. */
  private boolean isLarger(int node) {
    return rows(node) - node % 2 >= rows(sibling(node));
  }

  private GroupHistogram[] emptyHistograms() {
    return Arrays.stream(groupStarts).map(GroupHistogram::new).toArray(GroupHistogram[]::new);
  }

  private void readPart(
      int part, int group, Map<Integer, GroupHistogram[]> nodes, RowSlopes.OutputSlopes slopes) {
    GroupHistogram.PackedBins packed = new GroupHistogram.PackedBins();
    for (int shard = part * SHARDS_IN_PART;
        shard < Math.min(shards.size(), (part + 1) * SHARDS_IN_PART);
        shard++) {
      for (var node : nodes.entrySet()) {
        read(shard, group, node.getKey(), slopes, packed, node.getValue()[group]);
      }
    }
  }

  private void read(
      int shard,
      int group,
      int node,
      RowSlopes.OutputSlopes slopes,
      GroupHistogram.PackedBins packed,
      GroupHistogram into) {
    if (orders[shard].size(node) > 0) {
      packed.add(shards.get(shard).bins[group], slopes.packed[shard], orders[shard], node);
      into.absorb(packed);
    }
  }

  /** Writes one group's part of each node's sums. A node with no whole histogram is read now. */
  private void writeGroup(
      int group,
      List<TreeQuery.QueriedNode> wanted,
      Map<Integer, GroupHistogram[]> whole,
      RowSlopes.OutputSlopes slopes,
      double[] into) {
    GroupHistogram.PackedBins packed = new GroupHistogram.PackedBins();
    GroupHistogram scratch = new GroupHistogram(groupStarts[group]);
    for (TreeQuery.QueriedNode node : wanted) {
      GroupHistogram[] known = whole.get(node.node());
      if (known == null) {
        scratch.clear();
        for (int shard = 0; shard < shards.size(); shard++) {
          read(shard, group, node.node(), slopes, packed, scratch);
        }
      }
      (known == null ? scratch : known[group]).write(group, node, slopes, into);
    }
  }
}
