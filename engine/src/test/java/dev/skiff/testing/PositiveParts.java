package dev.skiff.testing;

import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.Disclosure;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.NumberKind;
import dev.skiff.internal.statistic.RowBlock;
import dev.skiff.internal.statistic.RowStatistic;
import dev.skiff.internal.statistic.Sums;

/**
 * A statistic that the product lacks: for each feature, the rows in which it is above a threshold,
 * and the sum of those values.
 *
 * @param declared whether it says that it discloses only the totals of columns. That serves to test
 *     the gate. It would not pass a review, because two thresholds can differ by one row.
 */
public record PositiveParts(double threshold, boolean declared) implements RowStatistic {
  @Override
  public String name() {
    return "positive_parts";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY
        .with("rows", NumberKind.COUNT, plan.features())
        .with("sum", NumberKind.REAL, plan.features());
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    double[] counts = into.field("rows");
    double[] sums = into.field("sum");
    for (int row = 0; row < rows.count(); row++) {
      double[] x = rows.features(row);
      for (int j = 0; j < x.length; j++) {
        counts[j] += x[j] > threshold ? 1 : 0;
        sums[j] += x[j] > threshold ? x[j] : 0;
      }
    }
  }

  @Override
  public Disclosure disclosure() {
    return declared ? Disclosure.COLUMN_TOTALS : Disclosure.UNDECLARED;
  }
}
