package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * Sums a statistic over the rows of one process, on the site's threads. The blocks depend on the
 * data alone and are added in order, so the result does not depend on the number of threads.
 */
public record BlockSum(RowStatistic statistic) implements Oracle.RowSum {
  /** Each block has sums of its own, which take as long to clear and add as a few rows do. */
  private static final int LEAST_BLOCK_ROWS = 256;

  @Override
  public double[] of(Rows rows, TrainingPlan plan) {
    Layout layout = statistic.layout(plan);
    double[] total = new double[layout.length()];
    double[] point = statistic.disclosure().point();
    if (point.length > 0 && rows.withholds(point)) {
      Arrays.fill(total, Double.NaN);
    } else if (rows.count() > 0) {
      int leastRows = plan.rowModel().couplesRows() ? rows.count() : LEAST_BLOCK_ROWS;
      RowParts parts = RowParts.of(rows.count(), total.length, total.length, leastRows);
      double[][] ofLane = new double[parts.count()][];
      rows.team()
          .inOrder(
              parts.count(),
              (part, lane) ->
                  ofLane[lane] =
                      sum(new RowBlock(rows, plan, parts.start(part), parts.size(part)), layout),
              (part, lane) -> VectorMath.add(total, 1, ofLane[lane]));
    }
    return total;
  }

  private double[] sum(RowBlock block, Layout layout) {
    Sums sums = new Sums(layout);
    statistic.add(block, sums);
    return sums.values(layout);
  }
}
