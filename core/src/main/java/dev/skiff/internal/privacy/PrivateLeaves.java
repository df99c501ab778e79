package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.util.Arrays;
import java.util.List;

/**
 * The sums of slopes and curvatures in the leaves of some trees whose splits were drawn at random.
 * For each such tree, leaf and output there is a curvature and then a slope, each as a multiple of
 * its {@code unit}.
 *
 * @param tokens a {@link Forest}, whose last trees are those. Their leaves are 0, so they add
 *     nothing to the scores.
 * @param fresh how many they are
 * @param slopeLimit the greatest size of a row's slope, as {@code curvatureLimit} is of its
 *     curvature
 */
public record PrivateLeaves(
    long[] tokens, int fresh, double slopeLimit, double curvatureLimit, double meanWeight)
    implements PrivateStatistic {
  /**
   * The share of a row's squared norm that its curvature may take. A leaf's value depends far less
   * on it than on the slope.
   */
  private static final double CURVATURE_SHARE = 0.05;

  public static PrivateLeaves of(
      Forest withFresh, int fresh, double slopeLimit, double curvatureLimit, double meanWeight) {
    TokenWriter out = new TokenWriter();
    withFresh.write(out);
    return new PrivateLeaves(out.tokens(), fresh, slopeLimit, curvatureLimit, meanWeight);
  }

  @Override
  public String name() {
    return "noisy_leaves";
  }

  /** The slope that a sum of 1 stands for. */
  public double slopeUnit() {
    return slopeLimit * Math.sqrt(fresh / (1 - CURVATURE_SHARE));
  }

  public double curvatureUnit() {
    return curvatureLimit * Math.sqrt(fresh / CURVATURE_SHARE);
  }

  private Forest forest(TrainingPlan plan) {

    Forest forest = Forest.read(new TokenReader(tokens)).checked(plan.schema(), plan.outputs());
    require(
        fresh >= 1 && fresh <= forest.trees().size(),
        "the forest lacks the trees whose leaves are to be summed");
    return forest;
  }

  private List<Tree> freshTrees(Forest forest) {
    return forest.trees().subList(forest.trees().size() - fresh, forest.trees().size());
  }

  @Override
  public int length(FramedPlan plan) {
    double leaves =
        freshTrees(forest(plan.plan())).stream().mapToDouble(tree -> tree.leaves().length).sum();
    return PrivateStatistics.checkedLength(2 * leaves * plan.plan().outputs());
  }

  @Override
  public PartWriter writer(FramedPlan framed) {
    Forest forest = forest(framed.plan());
    List<Tree> trees = freshTrees(forest);
    int[][] leaves = trees.stream().map(Tree::leaves).toArray(int[][]::new);
    RowModel model = framed.plan().rowModel();
    TreeLoss loss = TreeLoss.of(model);
    RowCells layout = framed.cells();
    double[] scores = new double[forest.outputs()];
    double[] pairs = new double[2 * scores.length];
    return (cells, part) -> {
      int[] bins = forest.bins(cells);
      forest.score(bins, scores);
      double[] means = means(model, scores, cells[layout.auxiliary()]);
      double weight = cells[layout.weight()] / meanWeight;
      for (int k = 0; k < means.length; k++) {
        double slope = weight * (means[k] - loss.target(cells[layout.label()], k));
        pairs[2 * k] =
            Math.min(curvatureLimit, weight * loss.curvature(means[k])) / curvatureUnit();
        pairs[2 * k + 1] = Math.max(-slopeLimit, Math.min(slopeLimit, slope)) / slopeUnit();
      }
      for (int t = 0, first = 0; t < leaves.length; first += leaves[t++].length) {
        int leaf = first + Arrays.binarySearch(leaves[t], trees.get(t).leafOf(bins));
        for (int i = 0; i < pairs.length; i++) {
          part.add(leaf * pairs.length + i, pairs[i]);
        }
      }
    };
  }

  /** The predicted mean of each output's target. */
  private static double[] means(RowModel model, double[] scores, double exposure) {
    return switch (TreeLoss.of(model)) {
      case SOFTMAX -> model.probabilities(scores);
      case LOGISTIC -> new double[] {model.probabilities(scores)[1]};
      case SQUARED, POISSON -> new double[] {model.value(scores) * exposure};
    };
  }
}
