package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.boosting.GrowingTree;
import dev.skiff.internal.boosting.Rounding;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Foresees how many bits the totals of a query need under masks. No sum of a node is much larger
 * than that of all its rows' curvatures.
 */
final class SumSizes implements Persistent {
  /**
   * A sign, the leading bit, and one more, because a node's slopes may be larger than those of
   * typical rows.
   */
  private static final int SPARE_BITS = 3;

  /** Even a node with next to no curvature may have some dozen rows that are predicted wrongly. */
  private static final int LEAST_BITS = 8;

  /** Each output's sum of curvatures, as its last tree had it. */
  private double[] ofOutputs;

  /**
   * Those of each growing tree's frontier, by the tree's number. Where they are not known, the
   * root's stands in.
   */
  private final Map<Integer, List<Double>> ofFrontiers = new HashMap<>();

  SumSizes(double[] curvatures) {
    ofOutputs = curvatures.clone();
  }

  void deepened(GrowingTree tree, List<Double> curvatures) {
    ofFrontiers.put(tree.number(), curvatures);
  }

  void finished(GrowingTree tree, double curvature) {
    ofFrontiers.remove(tree.number());
    ofOutputs[tree.output()] = curvature;
  }

  List<Aggregator.BitRun> of(TreeQuery query, Rounding rounding, long rows) {
    List<Aggregator.BitRun> runs = new ArrayList<>();
    for (TreeQuery.QueriedTree asked : query.trees()) {
      GrowingTree tree = asked.tree();
      double root = ofOutputs[tree.output()];
      List<Double> frontier = ofFrontiers.get(tree.number());
      runs.add(
          new Aggregator.BitRun(2 * asked.nodes().size(), bits(2 * root, rounding.ofTotals())));
      for (TreeQuery.QueriedNode node : asked.nodes()) {
        if (!node.cuts().isEmpty()) {
          double curvature =
              frontier == null || node.node() == 0
                  ? root
                  : frontier.get(node.node() - tree.splits().size());
          runs.add(new Aggregator.BitRun(node.histogramLength(), bits(curvature, rounding)));
        }
      }
    }
    if (!runs.isEmpty()) {
      runs.add(new Aggregator.BitRun(query.allNodes().size(), Math.getExponent((double) rows) + 2));
    }
    return runs;
  }

  private static int bits(double curvature, Rounding spacing) {
    return Math.max(LEAST_BITS, Math.getExponent(curvature / spacing.curvature()) + SPARE_BITS);
  }

  @Override
  public void persist(Fields fields) {
    ofOutputs = fields.vector("curvatures", ofOutputs);
  }
}
