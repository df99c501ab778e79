package dev.skiff.internal.statistic;

import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.plan.TrainingPlan;
import java.io.Serializable;

/** A statistic that reads the cells of a job of trees, to choose its bins and its base. */
public interface TreeRowStatistic extends TreeStatistic, Serializable {
  /** Adds the rows of one process to sums of its own. */
  void add(TreeRows rows, TrainingPlan plan, Sums into);

  @Override
  default void measure(SiteData site, Sums into) {
    into.add(into.layout(), site.sumTreeRows(into.layout().length(), this::values));
  }

  private double[] values(TreeRows rows, TrainingPlan plan) {
    Sums sums = new Sums(layout(plan));
    add(rows, plan, sums);
    return sums.values(sums.layout());
  }
}
