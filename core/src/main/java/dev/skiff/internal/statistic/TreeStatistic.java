package dev.skiff.internal.statistic;

import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;

/** A statistic of a job of boosted trees. */
public interface TreeStatistic extends Statistic {
  @Override
  default Disclosure disclosure() {
    return Disclosure.TREE_SUMS;
  }

  @Override
  default boolean followsFrom(DataFlags flags) {
    return flags.find(JobFlags.MODEL) instanceof TreeModel && flags.trains();
  }
}
