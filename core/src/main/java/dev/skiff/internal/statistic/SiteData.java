package dev.skiff.internal.statistic;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.SiteScore;
import java.util.Optional;

/** What a site's gate lets a {@link Statistic} read. */
public interface SiteData {
  /** The summary of the job's columns at this site. */
  SiteProfile profile();

  /**
   * The scores of a model, or nothing if they are withheld. An empty point stands for the one that
   * the site holds.
   */
  Optional<SiteScore> score(double[] point);

  /** Passes all the training rows to the statistic, wherever they are, and adds up the results. */
  void addRows(RowStatistic statistic, Sums into);
}
