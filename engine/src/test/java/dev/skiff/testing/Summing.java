package dev.skiff.testing;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * A task that the product lacks. It asks for one statistic, and reports each value as a figure such
 * as {@code sum_0}.
 */
public final class Summing implements Task {
  private final Statistic statistic;
  private final String prefix;
  private Map<String, Double> figures = new LinkedHashMap<>();

  public Summing(Statistic statistic, String prefix) {
    this.statistic = statistic;
    this.prefix = prefix;
  }

  /** Makes this the task of a simulation, whose sites then know the statistic. */
  public static Simulation in(Simulation simulation, Statistic statistic) {
    simulation.statistics.put(statistic.name(), statistic.getClass());
    simulation.tasks = job -> new Summing(statistic, "");
    return simulation;
  }

  @Override
  public Round start(Aggregator sites) {
    return !figures.isEmpty()
        ? null
        : sites.sum(
            statistic,
            total -> {
              for (Layout.SumField field : total.statistic().layout().fields()) {
                double[] values = total.statistic().field(field.name());
                for (int i = 0; i < values.length; i++) {
                  figures.put(
                      prefix + field.name() + "_" + i, total.overflowed() ? Double.NaN : values[i]);
                }
              }
              return null;
            });
  }

  @Override
  public TaskResult result() {
    return TaskResult.of(figures);
  }

  @Override
  public void persist(Fields fields) {
    figures = fields.figures("figures", figures);
  }
}
