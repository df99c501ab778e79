package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.TimeSteps;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * The times at which a model of events over all sites has risk sets.
 *
 * @param times as in {@link EventCounts}
 * @param cells each stratum and multiple of the step at which some site has an event, as {@code
 *     stratum · times + multiple} and in rising order
 */
public record RiskGrid(double step, int times, double[] cells) {
  public int stratum(int cell) {
    return (int) cells[cell] / times;
  }

  public double time(int cell) {
    return step * ((int) cells[cell] % times);
  }

  void requireFits(TrainingPlan plan) {
    require(
        plan.hasRows() && plan.poolsRiskSets() && step > 0 && times > 0,
        "the plan has no risk sets over all sites");
  }

  /**
   * The last cell in whose risk set a row is, or -1 if it ends before its stratum's first event.
   */
  int cellOf(Outcomes rows, int row) {
    int multiple = Math.min(times - 1, TimeSteps.multiple(requireNonNull(rows.times())[row], step));
    int found = Arrays.binarySearch(cells, (double) rows.stratum(row) * times + multiple);
    int cell = found >= 0 ? found : -found - 2;
    return cell >= 0 && stratum(cell) == rows.stratum(row) ? cell : -1;
  }
}
