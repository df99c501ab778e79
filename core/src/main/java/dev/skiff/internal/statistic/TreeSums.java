package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.boosting.SiteForest;
import dev.skiff.internal.boosting.TreeFigure;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.TokenReader;

/**
 * One round of a forest's growth. The site changes its copy of the {@link Growth}, and gives the
 * sums that the new state asks for.
 *
 * @param serial a step that has the number of the last one is not taken again
 * @param tokens what the change needs
 * @param length that of the new state's {@link TreeQuery}
 */
public record TreeSums(ForestChange change, long serial, long[] tokens, int length)
    implements TreeStatistic {
  /** How a request changes the site's state. */
  public enum ForestChange {
    /** The tokens are a whole {@link Growth}. */
    WHOLE,
    /** They are a {@link GrowthStep}. */
    STEP,
    /** The one token is the number of trees to keep. */
    KEEP
  }

  @Override
  public String name() {
    return "tree_sums";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY
        .with("histograms", NumberKind.ROUNDED, length)
        .with("figures", NumberKind.REAL, TreeFigure.COUNT);
  }

  @Override
  public SiteState state() {
    return change == ForestChange.WHOLE ? SiteState.REPLACED : SiteState.CHANGED;
  }

  @Override
  public void measure(SiteData site, Sums into) {
    SiteForest forest = site.forest();
    switch (change) {
      case WHOLE -> forest.replace(serial, tokens);
      case STEP -> forest.step(serial, tokens);
      case KEEP -> forest.keep(new TokenReader(tokens).whole(0, Integer.MAX_VALUE));
    }
    TreeQuery query = TreeQuery.of(forest.growth());
    require(query.length() == length, "the site's trees are not those of the coordinator");
    double[] sums = forest.sums(query);
    query.round(sums, forest.growth().rounding());
    into.add(into.layout(), sums);
  }
}
