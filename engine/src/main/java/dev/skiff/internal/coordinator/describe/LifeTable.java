package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.coordinator.smallcounts.MergedSteps;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.model.TimeSteps;
import dev.skiff.internal.plan.SmallCounts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One group's rows at each multiple of the time step, from 0 on.
 *
 * @param atRisk those whose time is that or later
 */
public record LifeTable(String name, double[] atRisk, double[] events, double[] censored) {
  /** The 97.5% quantile of the normal distribution. */
  public static final double REACH = 1.959963984540054;

  /** The table of the numbers at risk has about so many times, which fit a page. */
  private static final int SHOWN_TIMES = 6;

  /** The columns of {@code survival.csv}. */
  public static final List<String> HEADER =
      List.of("group", "time", "at_risk", "events", "censored", "survival", "ci_low", "ci_high");

  /**
   * The Kaplan-Meier estimate at a time that some row has, with R's default interval: Greenwood's,
   * on the log scale.
   */
  public record SurvivalStep(int time, double survival, double low, double high) {}

  /** A group of the total of {@link EventCounts}. */
  public static LifeTable of(String name, double[] counts, int group, int times) {
    LifeTable table = new LifeTable(name, new double[times], new double[times], new double[times]);
    double later = 0;
    for (int time = times - 1; time >= 0; time--) {
      table.censored[time] = counts[2 * (group * times + time)];
      table.events[time] = counts[2 * (group * times + time) + 1];
      later += table.censored[time] + table.events[time];
      table.atRisk[time] = later;
    }
    return table;
  }

  /** Whether the group's events, or its censored rows, are small even over all times together. */
  boolean hasSmallTotal(SmallCounts rule) {
    return rule.isSmall(Arrays.stream(events).sum()) || rule.isSmall(Arrays.stream(censored).sum());
  }

  /**
   * The table that may be shown. Its estimates follow from its own counts, since exact ones would
   * give the exact counts away. With a small total it stops before its last step of events, and NaN
   * stands for what became of the rest.
   */
  LifeTable merged(SmallCounts rule) {
    LifeTable shown =
        new LifeTable(
            name,
            new double[atRisk.length],
            MergedSteps.of(events, rule),
            MergedSteps.of(censored, rule));
    if (hasSmallTotal(rule)) {
      int[] steps =
          IntStream.range(0, atRisk.length).filter(time -> shown.events[time] > 0).toArray();
      int end = steps.length < 2 ? 0 : steps[steps.length - 2] + 1;
      Arrays.fill(shown.censored, 0);
      Arrays.fill(shown.events, end, atRisk.length, 0);
      shown.events[end] = Double.NaN;
      shown.censored[end] = Double.NaN;
    }
    double left = rule.isSmall(atRisk[0]) ? Double.NaN : atRisk[0];
    for (int time = 0; time < atRisk.length; time++) {
      shown.atRisk[time] = left;
      left -= shown.events[time] + shown.censored[time];
    }
    return shown;
  }

  List<SurvivalStep> steps() {
    List<SurvivalStep> steps = new ArrayList<>();
    double survival = 1;
    double variance = 0;
    for (int time = 0; time < atRisk.length; time++) {
      if (events[time] + censored[time] != 0) {
        survival *= 1 - events[time] / atRisk[time];
        variance += events[time] / (atRisk[time] * (atRisk[time] - events[time]));
        double factor = survival == 0 ? Double.NaN : Math.exp(REACH * Math.sqrt(variance));
        steps.add(
            new SurvivalStep(time, survival, survival / factor, Math.min(1, survival * factor)));
      }
    }
    return steps;
  }

  /** The multiples, up to the last, at which a table shows the numbers at risk. */
  public static int[] shownTimes(int last) {
    return IntStream.iterate(0, time -> time <= last, time -> time + last / SHOWN_TIMES + 1)
        .toArray();
  }

  /** The header of a table of each group's events, and of its rows at risk at these multiples. */
  public static List<String> atRiskHeader(int[] times, double timeStep) {
    return Stream.concat(
            Stream.of("group", "events"),
            Arrays.stream(times)
                .mapToObj(
                    time ->
                        (time == 0 ? "at risk at " : "at ")
                            + Exhibit.cell(TimeSteps.time(time, timeStep))))
        .toList();
  }

  /** Each step has two corners: one at the level before its time, and one at the level after. */
  public static Exhibit.Curve curve(String name, List<SurvivalStep> steps, double timeStep) {
    List<SurvivalStep> corners = new ArrayList<>(List.of(new SurvivalStep(0, 1, 1, 1)));
    for (SurvivalStep at : steps) {
      if (Double.isNaN(at.survival())) {
        break;
      }
      SurvivalStep before = corners.get(corners.size() - 1);
      corners.add(new SurvivalStep(at.time(), before.survival(), before.low(), before.high()));
      corners.add(at);
    }
    Function<ToDoubleFunction<SurvivalStep>, double[]> values =
        part -> corners.stream().mapToDouble(part).toArray();
    return new Exhibit.Curve(
        name,
        values.apply(at -> TimeSteps.time(at.time(), timeStep)),
        values.apply(SurvivalStep::survival),
        values.apply(SurvivalStep::low),
        values.apply(SurvivalStep::high));
  }
}
