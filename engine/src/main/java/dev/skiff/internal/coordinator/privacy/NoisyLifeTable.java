package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.describe.LifeTable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One group's Kaplan-Meier curve from noisy counts. No count is raised to 0 first, since that would
 * add events where there are none.
 *
 * @param deviation that of each count's noise
 */
record NoisyLifeTable(LifeTable counts, double deviation) {
  /** A curve ends once its rows at risk are fewer than so many deviations of their noise. */
  private static final double LEAST_AT_RISK = 3;

  private int times() {
    return counts.atRisk().length;
  }

  /** The rows at risk are the sum of two counts for each time from this one on. */
  NoisyFigure atRisk(int time) {
    return NoisyFigure.ofCount(counts.atRisk()[time], atRiskDeviation(time));
  }

  private double atRiskDeviation(int time) {
    return deviation * Math.sqrt(2.0 * (times() - time));
  }

  NoisyFigure allEvents() {
    return NoisyFigure.ofCount(
        Arrays.stream(counts.events()).sum(), deviation * Math.sqrt(times()));
  }

  /** The number of the first times at which the noise leaves enough of the rows at risk. */
  int knownTimes() {
    int time = 0;
    while (time < times()
        && counts.atRisk()[time]
            > Math.max(LEAST_AT_RISK * atRiskDeviation(time), counts.events()[time])) {
      time++;
    }
    return time;
  }

  /**
   * The curve at its known times, made to fall. The variance of its logarithm is Greenwood's G,
   * plus the noise's: an event at time s moves log S(t) by G(s) − 1/(at risk − events), a censored
   * row by G(s), and any later row by G(t).
   */
  List<LifeTable.SurvivalStep> steps() {
    int known = knownTimes();
    double[] raw = new double[known];
    double[] factors = new double[known];
    double survival = 1;
    double greenwood = 0;
    double squaredSlopes = 0;
    for (int t = 0; t < known; t++) {
      double rows = counts.atRisk()[t];
      double events = counts.events()[t];
      survival *= 1 - events / rows;
      greenwood += events / (rows * (rows - events));
      squaredSlopes += Math.pow(greenwood - 1 / (rows - events), 2) + greenwood * greenwood;
      double noise =
          deviation * deviation * (squaredSlopes + 2.0 * (times() - 1 - t) * greenwood * greenwood);
      raw[t] = survival;
      factors[t] = Math.exp(LifeTable.REACH * Math.sqrt(Math.max(0, greenwood) + noise));
    }
    double[] falling = falling(raw);
    return IntStream.range(0, known)
        .mapToObj(
            t ->
                new LifeTable.SurvivalStep(
                    t,
                    falling[t],
                    Math.min(falling[t], raw[t] / factors[t]),
                    Math.min(1, Math.max(falling[t], raw[t] * factors[t]))))
        .toList();
  }

  /** The mean of the falling curves that lie just below and just above this one, and at most 1. */
  private static double[] falling(double[] curve) {
    double[] below = curve.clone();
    double[] above = curve.clone();
    for (int t = 1, back = curve.length - 2; t < curve.length; t++, back--) {
      below[t] = Math.min(below[t], below[t - 1]);
      above[back] = Math.max(above[back], above[back + 1]);
    }
    return IntStream.range(0, curve.length)
        .mapToDouble(t -> Math.min(1, (below[t] + above[t]) / 2))
        .toArray();
  }
}
