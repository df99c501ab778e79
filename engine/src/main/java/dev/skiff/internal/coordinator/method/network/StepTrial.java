package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.NetworkQuery;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.protocol.NetworkPoint;

/**
 * The rounds of a {@link StepSearch}. Each moves the sites along one direction, and has them score
 * their held-out rows. The method's own point stays at the start, so a fault only repeats the
 * trial.
 */
final class StepTrial {
  /** What follows a trial. */
  interface AfterTrial {
    /**
     * Goes on with the step that was found.
     *
     * @param back the next round so far, which moves the sites back to the start
     * @param start where that leaves them, to the bit
     */
    Round next(double best, NetworkQuery back, NetworkPoint start);
  }

  private final TensorGrid grid;
  private final NetworkPoint point;
  private final StepSearch search;

  /** The step that the sites have taken, and the one that the grid now holds. */
  private double taken;

  private double onGrid = 1;

  /** The grid holds the full step, and is overwritten. */
  StepTrial(TensorGrid grid, NetworkPoint start, double heldOutLoss) {
    this.grid = grid;
    point = new NetworkPoint(start.current().clone());
    search = new StepSearch(heldOutLoss);
  }

  Round ask(NetworkQuery query, Aggregator sites, AfterTrial after) {
    if (search.ended()) {
      return after.next(search.best(), moveTo(0, query), point);
    }
    return sites.sum(
        moveTo(search.next(), query).validating().noUpdate(),
        total -> {
          search.report(total.overflowed() ? Double.NaN : total.figures().heldOut().loss());
          return ask(NetworkQuery.next(/* keep= */ false), sites, after);
        });
  }

  private NetworkQuery moveTo(double step, NetworkQuery query) {
    grid.scale((float) ((step - taken) / onGrid));
    onGrid = step - taken;
    taken = step;
    float[] sameBuffers = {};
    point.move(grid, sameBuffers, 1);
    return query.moving(grid, sameBuffers, 1);
  }
}
