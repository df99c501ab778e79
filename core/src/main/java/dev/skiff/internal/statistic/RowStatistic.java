package dev.skiff.internal.statistic;

import java.io.Serializable;

/** A statistic that reads a site's training rows, one block at a time. */
public interface RowStatistic extends Statistic, Serializable {
  /**
   * Adds a block's rows to sums of the block's own. Other blocks are added on other threads, or in
   * other processes.
   */
  void add(RowBlock rows, Sums into);

  @Override
  default void measure(SiteData site, Sums into) {
    site.addRows(this, into);
  }
}
