package dev.skiff.internal.coordinator.method.newton;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.EventCounts;
import dev.skiff.internal.statistic.ExpectedEvents;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.RiskGrid;
import dev.skiff.internal.statistic.RiskSums;
import dev.skiff.internal.statistic.Sums;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The partial likelihood of one Cox model over all sites, on times that are rounded up to a step.
 * Two rounds first count the events at each step. Each point then takes two: the {@link RiskSums}
 * give the {@link BaselineHazard}, and with that the sites sum their {@link ExpectedEvents}.
 */
final class PooledRiskSets implements Likelihood {
  /**
   * A feature whose information is below this share of its two parts is constant in each stratum,
   * but for rounding.
   */
  private static final double CANCELLED = 1e-12;

  private final TrainingPlan plan;
  private final double step;

  /** As in {@link EventCounts}, and 0 until it is known. */
  private int times;

  /** The cells of the {@link RiskGrid} with their events, and none until they are known. */
  private double[] cells = {};

  private double[] events = {};

  PooledRiskSets(TrainingPlan plan, double step) {
    this.plan = plan;
    this.step = step;
  }

  @Override
  public Round ask(Aggregator sites, InformationMatrix wanted, int timePower, Receiver next) {
    if (cells.length == 0) {
      EventCounts counts = new EventCounts(-1, step, times);
      return sites.sum(
          counts,
          next.orFailing(
              total -> {
                take(counts, total);
                return ask(sites, wanted, timePower, next);
              }));
    }
    return sites.sum(
        new RiskSums(wanted.point(), wanted.basis(), step, times, cells),
        next.orFailing(
            risks ->
                expectEvents(
                    sites,
                    wanted,
                    new BaselineHazard(new RiskGrid(step, times, cells), events, risks, timePower),
                    next)));
  }

  private void take(EventCounts asked, Sums total) {
    if (times == 0) {
      times = asked.covering(total, plan).times();
      return;
    }
    double[] counts = total.field("rows");
    int[] eventful =
        IntStream.range(0, counts.length / 2).filter(cell -> counts[2 * cell + 1] > 0).toArray();
    check(eventful.length > 0, "no row has an event; check the outcome of --formula");
    check(
        (long) ExpectedEvents.MEANS_IN_CELL * eventful.length * (plan.dimension() + 1)
            <= Layout.MOST_VALUES,
        "the model has too many coefficients for its "
            + eventful.length
            + " steps with events; use a larger --time-step");
    cells = Arrays.stream(eventful).asDoubleStream().toArray();
    events = Arrays.stream(eventful).mapToDouble(cell -> counts[2 * cell + 1]).toArray();
  }

  private @Nullable Round expectEvents(
      Aggregator sites, InformationMatrix wanted, BaselineHazard baseline, Receiver next) {
    if (!baseline.finite()) {
      return next.onFailure().apply("a risk set");
    }
    return sites.sum(
        new ExpectedEvents(
            wanted.point(),
            wanted.basis(),
            step,
            times,
            cells,
            baseline.timePower,
            baseline.hazards,
            wanted.robust() ? baseline.means : new double[0]),
        next.orFailing(
            total -> {
              addRiskSets(baseline, total);
              return next.onSuccess().apply(InformationMatrix.means(total, sites.totalRows()));
            }));
  }

  private void addRiskSets(BaselineHazard baseline, Sums total) {
    total.field("loss")[0] += baseline.loss(plan.schema().design().meanWeight());
    double[] hessian = total.field("hessian");
    double[] squaredMeans = baseline.squaredMeans.packed();
    VectorMath.add(hessian, -1, squaredMeans);
    for (int j = 0; j < plan.dimension(); j++) {
      if (Triangles.diagonal(hessian, j) <= CANCELLED * Triangles.diagonal(squaredMeans, j)) {
        Triangles.clear(hessian, j);
      }
    }
  }

  @Override
  public void persist(Fields fields) {
    times = fields.count("times", times);
    cells = fields.anyVector("cells", cells);
    events = fields.vector("events", fields.loading() ? new double[cells.length] : events);
  }
}
