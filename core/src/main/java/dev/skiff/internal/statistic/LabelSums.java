package dev.skiff.internal.statistic;

import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * The weighted sums from which a forest's base follows: those of each output's target, and of the
 * exposures, which are 1 where a job has none.
 */
public record LabelSums() implements TreeRowStatistic {
  @Override
  public String name() {
    return "label_sums";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY
        .with("targets", NumberKind.REAL, plan.outputs())
        .with("exposure", NumberKind.REAL, 1);
  }

  @Override
  public void add(TreeRows rows, TrainingPlan plan, Sums into) {
    Outcomes outcomes = rows.outcomes();
    boolean classes = TreeLoss.of(plan.rowModel()) == TreeLoss.SOFTMAX;
    double[] targets = into.field("targets");
    double[] exposure = into.field("exposure");
    for (int row = 0; row < outcomes.labels().length; row++) {
      double label = outcomes.labels()[row];
      targets[classes ? (int) label : 0] += outcomes.weight(row) * (classes ? 1 : label);
      exposure[0] += outcomes.weight(row) * StrictMath.exp(outcomes.offset(row));
    }
  }
}
