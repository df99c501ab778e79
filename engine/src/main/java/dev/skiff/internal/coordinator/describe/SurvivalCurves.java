package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.SummingTask;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.model.TimeSteps;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.EventCounts;
import dev.skiff.internal.statistic.Groups;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The task of Kaplan-Meier curves. One round finds how far the times go, and a second counts the
 * rows at each.
 */
public final class SurvivalCurves extends SummingTask {

  private final TrainingPlan plan;
  private final Groups groups;
  private final double step;
  private final SmallCounts rule;

  public SurvivalCurves(TaskContext job) {
    super(job.plan());
    plan = job.plan();
    groups = Groups.of(job.flags(), job.plan());
    step = job.flags().get(JobFlags.TIME_STEP);
    rule = SmallCounts.of(job.flags());
  }

  @Override
  public List<Statistic> statistics() {
    return List.of(new EventCounts(groups.input(), step, 0));
  }

  @Override
  protected @Nullable Statistic next(List<Sums> earlier) {
    return earlier.size() > 1
        ? null
        : new EventCounts(groups.input(), step, earlier.isEmpty() ? 0 : times(earlier.get(0)));
  }

  private int times(Sums byBitLength) {
    return new EventCounts(groups.input(), step, 0).covering(byBitLength, plan).times();
  }

  private double time(int multiple) {
    return TimeSteps.time(multiple, step);
  }

  private List<LifeTable> exactTables(List<Sums> all, IntStream places) {
    return places
        .mapToObj(
            group ->
                LifeTable.of(
                    groups.levels().get(group), all.get(1).field("rows"), group, times(all.get(0))))
        .toList();
  }

  /** The rows with no group are not shown, but would follow from the totals. */
  @Override
  public boolean hidesTotals() {
    List<Sums> all = sums();
    return all.size() < 2
        || exactTables(all, IntStream.range(0, groups.count())).stream()
            .anyMatch(table -> table.hasSmallTotal(rule));
  }

  /** As in R, a row with no group is left out. */
  @Override
  protected TaskResult result(List<Sums> all) {
    List<LifeTable> exact =
        exactTables(all, groups.input() < 0 ? IntStream.of(0) : Arrays.stream(groups.named()));
    List<LifeTable> tables = exact.stream().map(table -> table.merged(rule)).toList();
    boolean tested =
        exact.size() > 1 && exact.stream().noneMatch(table -> table.hasSmallTotal(rule));
    return TaskResult.of(
        tested ? LogRank.of(exact, exact.get(0).atRisk().length).figures() : Map.of(),
        new Exhibit(
            "Kaplan-Meier curves, with the numbers at risk",
            Exhibit.SURVIVAL,
            data(tables),
            atRisk(tables),
            tables.stream()
                .map(table -> LifeTable.curve(table.name(), table.steps(), step))
                .toList()));
  }

  private List<List<String>> data(List<LifeTable> tables) {
    List<List<String>> data = new ArrayList<>(List.of(LifeTable.HEADER));
    for (LifeTable table : tables) {
      for (LifeTable.SurvivalStep at : table.steps()) {
        int t = at.time();
        data.add(
            line(
                table.name(),
                DoubleStream.of(
                    time(t),
                    table.atRisk()[t],
                    table.events()[t],
                    table.censored()[t],
                    at.survival(),
                    at.low(),
                    at.high())));
      }
    }
    return data;
  }

  private List<List<String>> atRisk(List<LifeTable> tables) {
    int last =
        tables.stream()
            .flatMap(table -> table.steps().stream())
            .mapToInt(LifeTable.SurvivalStep::time)
            .max()
            .orElse(0);
    int[] times = LifeTable.shownTimes(last);
    List<List<String>> shown = new ArrayList<>(List.of(LifeTable.atRiskHeader(times, step)));
    for (LifeTable table : tables) {
      shown.add(
          line(
              table.name().isEmpty() ? "all" : table.name(),
              DoubleStream.concat(
                  DoubleStream.of(Arrays.stream(table.events()).sum()),
                  Arrays.stream(times).mapToDouble(time -> table.atRisk()[time]))));
    }
    return shown;
  }

  private static List<String> line(String name, DoubleStream values) {
    return Stream.concat(Stream.of(name), values.mapToObj(Exhibit::cell)).toList();
  }
}
