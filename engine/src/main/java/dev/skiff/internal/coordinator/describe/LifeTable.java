package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.coordinator.smallcounts.MergedSteps;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.SmallCounts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One group's rows at each multiple of the time step, from 0 on.
 *
 * @param atRisk those whose time is that or later
 */
record LifeTable(String name, double[] atRisk, double[] events, double[] censored) {
  /** The 97.5% quantile of the normal distribution. */
  private static final double REACH = 1.959963984540054;

  /**
   * A share of the variance below this is rounding error, as what is left for the last group is.
   */
  private static final double NO_VARIANCE = 1e-9;

  /**
   * The Kaplan-Meier estimate at a time that some row has, with R's default interval: Greenwood's,
   * on the log scale.
   */
  record SurvivalStep(int time, double survival, double low, double high) {}

  /** The log-rank statistic. */
  record LogRank(double chiSquare, int freedom) {}

  /** A group of the total of {@link EventCounts}. */
  static LifeTable of(String name, double[] counts, int group, int times) {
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

  /**
   * UᵀV⁻U, where U is each group's events less those expected if all had one hazard, and V is its
   * hypergeometric covariance.
   */
  static LogRank logRank(List<LifeTable> groups) {
    double[] excess = new double[groups.size()];
    double[][] covariance = Triangles.zeros(groups.size());
    for (int t = 0; t < groups.get(0).atRisk.length; t++) {
      int time = t;
      double rows = groups.stream().mapToDouble(group -> group.atRisk[time]).sum();
      double events = groups.stream().mapToDouble(group -> group.events[time]).sum();
      double spread = rows > 1 ? events * (rows - events) / (rows - 1) : 0;
      for (int g = 0; g < excess.length && events > 0; g++) {
        double share = groups.get(g).atRisk[time] / rows;
        excess[g] += groups.get(g).events[time] - events * share;
        for (int h = 0; h <= g; h++) {
          covariance[g][h] +=
              spread * share * ((g == h ? 1 : 0) - groups.get(h).atRisk[time] / rows);
        }
      }
    }
    Cholesky factor = Cholesky.ofRank(Triangles.pack(covariance), excess.length, NO_VARIANCE);
    factor.forward(excess, 0);
    return new LogRank(VectorMath.dot(excess, excess), factor.rank());
  }
}
