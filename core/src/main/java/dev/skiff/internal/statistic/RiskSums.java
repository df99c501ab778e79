package dev.skiff.internal.statistic;

import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Objects;
import java.util.function.IntFunction;

/**
 * The first half of a step of one Cox model over all sites. A row's risk is its weight times the
 * exponential of its score. For each cell of a {@link RiskGrid}, this sums the risks of the rows
 * that are last at risk there, and their features under those risks: first for the censored rows,
 * and then for the events.
 *
 * @param basis as in {@link InformationMatrix}
 */
public record RiskSums(double[] point, double[] basis, double step, int times, double[] cells)
    implements RowStatistic {
  @Override
  public String name() {
    return "risk_sums";
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return Objects.equals(flags.find(JobFlags.TIME_STEP), step);
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    new RiskGrid(step, times, cells).requireFits(plan);
    var unused = new InformationMatrix(point, basis, false).layout(plan);
    return Layout.EMPTY
        .with("event_weights", NumberKind.REAL, cells.length)
        .with("risks", NumberKind.REAL, 2L * cells.length)
        .with("features", NumberKind.CANCELLING, 2L * cells.length * point.length);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    RiskGrid grid = new RiskGrid(step, times, cells);
    Outcomes outcomes = rows.outcomes();
    IntFunction<double[]> inBasis = new InformationMatrix(point, basis, false).inBasis(rows);
    double[] scores = rows.scores(point);
    double[] weights = into.field("event_weights");
    double[] risks = into.field("risks");
    double[] features = into.field("features");
    for (int row = 0; row < scores.length; row++) {
      int cell = grid.cellOf(outcomes, row);
      if (cell >= 0) {
        int event = (int) outcomes.labels()[row];
        double risk = outcomes.weight(row) * StrictMath.exp(scores[row]);
        weights[cell] += event * outcomes.weight(row);
        risks[2 * cell + event] += risk;
        double[] x = inBasis.apply(row);
        for (int j = 0; j < x.length; j++) {
          features[(2 * cell + event) * x.length + j] += risk * x[j];
        }
      }
    }
  }
}
