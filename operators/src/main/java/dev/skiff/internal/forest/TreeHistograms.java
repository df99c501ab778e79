package dev.skiff.internal.forest;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.boosting.GrowingTree;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.parallel.ThreadTeam;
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

  /**
   * A thread reads so many shards for one group of columns before it takes other work. Their small
   * nodes' sums stay packed meanwhile.
   */
  private static final int SHARDS_IN_PART = 8;

  /** One order for each shard. */
  final NodeOrder[] orders;

  private final List<RowShard> shards;
  private final HistogramSpace space;
  private final ThreadTeam team;

  /** By node, one for each group of columns. */
  private final Map<Integer, GroupHistogram[]> kept = new HashMap<>();

  private List<Split> splitsTaken = List.of();

  TreeHistograms(List<RowShard> shards, HistogramSpace space, ThreadTeam team) {
    this.space = space;
    this.shards = shards;
    this.team = team;
    orders = shards.stream().map(shard -> new NodeOrder(shard.count())).toArray(NodeOrder[]::new);
  }

  /** Whether a tree with these splits has grown from the one that this has followed. */
  boolean leadsTo(List<Split> splits) {
    return splits.size() >= splitsTaken.size()
        && splits.subList(0, splitsTaken.size()).equals(splitsTaken);
  }

  /** Forgets the kept histograms, because the slopes have changed. */
  void forget() {
    kept.values().forEach(space::giveBack);
    kept.clear();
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
        space.groupCount(), (group, lane) -> writeGroup(group, lane, wanted, whole, slopes, into));
    forget();
    whole.forEach(
        (node, histograms) -> {
          if (keep && rows(node) >= LEAST_KEPT_ROWS) {
            kept.put(node, histograms);
          } else {
            space.giveBack(histograms);
          }
        });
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
      GroupHistogram[] ofParent = node > 0 && isLarger(node) ? kept.remove(parents[node]) : null;
      if (ofParent != null) {
        derived.put(node, ofParent);
        read.computeIfAbsent(sibling(node), added -> space.take());
      } else if (rows(node) >= LEAST_KEPT_ROWS) {
        read.computeIfAbsent(node, added -> space.take());
      }
    }
    int groups = space.groupCount();
    int parts = read.isEmpty() ? 0 : (shards.size() + SHARDS_IN_PART - 1) / SHARDS_IN_PART;
    team.forEach(
        parts * groups, (task, lane) -> readPart(task / groups, task % groups, lane, read, slopes));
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

  private void readPart(
      int part,
      int group,
      int lane,
      Map<Integer, GroupHistogram[]> nodes,
      RowSlopes.OutputSlopes slopes) {
    List<Map.Entry<Integer, GroupHistogram[]>> wanted = List.copyOf(nodes.entrySet());
    List<GroupHistogram.PackedBins> packed = space.packed(lane, wanted.size());
    for (int shard = part * SHARDS_IN_PART;
        shard < Math.min(shards.size(), (part + 1) * SHARDS_IN_PART);
        shard++) {
      packed.get(0).prefetch(shards.get(shard).bins[group]);
      packed.get(0).prefetch(slopes.packed[shard]);
      for (int i = 0; i < wanted.size(); i++) {
        read(
            shard,
            group,
            wanted.get(i).getKey(),
            slopes,
            packed.get(i),
            wanted.get(i).getValue()[group]);
      }
    }
    for (int i = 0; i < wanted.size(); i++) {
      wanted.get(i).getValue()[group].absorb(packed.get(i));
    }
  }

  /**
   * Adds a node's rows in one shard to packed sums, which first go into the histogram if they might
   * overflow.
   */
  private void read(
      int shard,
      int group,
      int node,
      RowSlopes.OutputSlopes slopes,
      GroupHistogram.PackedBins packed,
      GroupHistogram into) {
    if (packed.count + orders[shard].size(node) > shards.get(shard).count()) {
      into.absorb(packed);
    }
    packed.add(shards.get(shard).bins[group], slopes.packed[shard], orders[shard], node);
  }

  /** Writes one group's part of each node's sums. A node with no whole histogram is read now. */
  private void writeGroup(
      int group,
      int lane,
      List<TreeQuery.QueriedNode> wanted,
      Map<Integer, GroupHistogram[]> whole,
      RowSlopes.OutputSlopes slopes,
      double[] into) {
    GroupHistogram.PackedBins packed = space.packed(lane, 1).get(0);
    GroupHistogram scratch = space.newHistogram(group);
    for (TreeQuery.QueriedNode node : wanted) {
      GroupHistogram[] known = whole.get(node.node());
      if (known == null) {
        scratch.clear();
        for (int shard = 0; shard < shards.size(); shard++) {
          read(shard, group, node.node(), slopes, packed, scratch);
        }
        scratch.absorb(packed);
      }
      (known == null ? scratch : known[group]).write(group, node, slopes, into);
    }
  }
}
