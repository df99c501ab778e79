package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.IntFunction;

/**
 * The second half of a step of one Cox model over all sites, in the fields of an {@link
 * InformationMatrix}. A row's expected events are its risk times the cumulative hazard. The loss
 * and the Hessian lack the parts that belong to the risk sets, which the coordinator knows from the
 * {@link RiskSums}.
 *
 * @param power each event counts as this power of its time
 * @param hazards for each cell, the cumulative hazard of a censored row and then of an event
 * @param means empty unless robust errors are wanted. For each cell: the sums of hazard times mean
 *     features that go with those two hazards, and then the mean features that an event is compared
 *     with.
 */
public record ExpectedEvents(
    double[] point,
    double[] basis,
    double step,
    int times,
    double[] cells,
    int power,
    double[] hazards,
    double[] means)
    implements RowStatistic {

  /** The vectors that each cell has among the means. */
  public static final int MEANS_IN_CELL = 3;

  @Override
  public String name() {
    return "expected_events";
  }

  private InformationMatrix matrix() {
    return new InformationMatrix(point, basis, means.length > 0);
  }

  @Override
  public boolean followsFrom(DataFlags flags) {
    return Objects.equals(flags.find(JobFlags.TIME_STEP), step)
        && (power == 0 || flags.get(JobFlags.CHECK_HAZARDS));
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    new RiskGrid(step, times, cells).requireFits(plan);
    require(
        hazards.length == 2L * cells.length
            && (means.length == 0
                || means.length == (long) MEANS_IN_CELL * cells.length * point.length),
        "the hazards do not fit the risk sets");
    return matrix().layout(plan);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    RiskGrid grid = new RiskGrid(step, times, cells);
    Outcomes outcomes = rows.outcomes();
    IntFunction<double[]> inBasis = matrix().inBasis(rows);
    double[] scores = rows.scores(point);
    OuterProducts hessian = new OuterProducts(point.length);
    OuterProducts squares = new OuterProducts(means.length > 0 ? point.length : 0);
    for (int row = 0; row < scores.length; row++) {
      int cell = grid.cellOf(outcomes, row);
      if (cell < 0) {
        continue;
      }
      int event = (int) outcomes.labels()[row];
      double observed = event * outcomes.weight(row) * StrictMath.pow(grid.time(cell), power);
      double risk = outcomes.weight(row) * StrictMath.exp(scores[row]);
      double expected = risk * hazards[2 * cell + event];
      double[] x = inBasis.apply(row);
      into.field("loss")[0] -= observed * scores[row];
      VectorMath.add(into.field("gradient"), expected - observed, x);
      hessian.add(0, 0, expected, x);
      if (means.length > 0) {
        VectorMath.set(x, observed - expected, x);
        VectorMath.add(x, risk, mean(cell, event));
        VectorMath.add(x, -observed, mean(cell, MEANS_IN_CELL - 1));
        squares.add(0, 0, 1, x);
      }
    }
    VectorMath.copy(into.field("hessian"), hessian.packed());
    VectorMath.copy(into.field("squares"), squares.packed());
  }

  private double[] mean(int cell, int place) {
    int from = (MEANS_IN_CELL * cell + place) * point.length;
    return Arrays.copyOfRange(means, from, from + point.length);
  }
}
