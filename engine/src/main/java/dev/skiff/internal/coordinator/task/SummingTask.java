package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A task that asks for one statistic after another. It keeps their totals, so that it needs no
 * other state.
 */
public abstract class SummingTask implements Task {
  private final TrainingPlan plan;
  private List<double[]> totals = new ArrayList<>();
  private @Nullable Verdict failure;

  protected SummingTask(TrainingPlan plan) {
    this.plan = plan;
  }

  /** The statistic that follows those with these totals, or null if the result is known. */
  protected abstract @Nullable Statistic next(List<Sums> earlier);

  /** The result, from the totals of all the statistics. */
  protected abstract TaskResult result(List<Sums> all);

  /** The totals so far. */
  protected final List<Sums> sums() {
    List<Sums> sums = new ArrayList<>();
    for (double[] values : totals) {
      Statistic asked = next(sums);
      Sums total = new Sums(asked == null ? Layout.EMPTY : asked.layout(plan));
      MalformedException.require(
          values.length == total.layout().length(), "a saved total does not fit its statistic");
      total.add(total.layout(), values);
      sums.add(total);
    }
    return sums;
  }

  @Override
  public final @Nullable Round start(Aggregator sites) {
    Statistic asked = next(sums());
    return asked == null || failure != null
        ? null
        : sites.sum(
            asked,
            total -> {
              if (total.overflowed()) {
                failure =
                    new Verdict(
                        RunStatus.FAILED,
                        "the sums of "
                            + total.culprit()
                            + " are not finite, or its policy withholds them; check the data");
              } else {
                totals.add(total.statistic().values(total.statistic().layout()));
              }
              return null;
            });
  }

  @Override
  public final @Nullable Verdict verdict() {
    return failure;
  }

  @Override
  public final TaskResult result() {
    List<Sums> sums = sums();
    return next(sums) == null ? result(sums) : TaskResult.of(Map.of());
  }

  @Override
  public final void persist(Fields fields) {
    totals = fields.rows("totals", totals);
  }
}
