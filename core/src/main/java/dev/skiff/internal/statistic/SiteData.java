package dev.skiff.internal.statistic;

import dev.skiff.internal.boosting.SiteForest;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Optional;

/** What a site's gate lets a {@link Statistic} read. */
public interface SiteData {
  /** The summary of the job's columns at this site. */
  SiteProfile profile();

  /** The plan that the site has been given. */
  TrainingPlan plan();

  /**
   * The scores of a model, or nothing if they are withheld. An empty point stands for the one that
   * the site holds.
   */
  Optional<SiteScore> score(double[] point);

  /** Passes all the training rows to the statistic, wherever they are, and adds up the results. */
  void addRows(RowStatistic statistic, Sums into);

  /** The total of a sum of this length over all the rows of a job of trees. */
  double[] sumTreeRows(int length, TreeRows.TreeSum sum);

  /** The site's copy of the forest that such a job grows. */
  SiteForest forest();

  /** The site's own total of a statistic, as a step towards one that leaves it. */
  default Sums sum(RowStatistic statistic) {
    Sums sums = new Sums(statistic.layout(plan()));
    addRows(statistic, sums);
    return sums;
  }
}
