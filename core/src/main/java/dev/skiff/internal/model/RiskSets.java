package dev.skiff.internal.model;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One stratum's rows from the latest time to the earliest, so that each risk set is a running sum.
 *
 * <p>A row's risk is r = w·exp(s). Where d events are tied, Efron's method has d terms: the k-th,
 * from 0, has the mean weight of those events, and a risk set with only 1 − k/d of each one's risk.
 * A term's hazard is its weight over that total risk.
 */
final class RiskSets {
  /** Times this close, in themselves or beside the mean time, are tied, as in R's coxph. */
  private static final double TIE_TOLERANCE = Math.sqrt(Math.ulp(1.0));

  /** Is told of each of Efron's terms. */
  private interface TermVisitor {
    /** The mean is that of the features under the term's risks. */
    void term(double share, double weight, double hazard, double[] mean);
  }

  private final Outcomes outcomes;

  /** The rows from the latest time, with the events last among those of one time. */
  private final int[] order;

  /** For each distinct time, where its rows begin in that order, and where its events do. */
  private final int[] starts;

  private final int[] firstEvents;

  // These follow that order too.
  private final double[] weights;
  private final double[] risks;

  /** Each row's risk times the hazards of all the terms that it is in: its expected events. */
  private final double[] expected;

  /** For each time, its terms' hazards, in full and as its own events bear them. */
  private final double[] hazards;

  private final double[] tiedHazards;

  /** What each time's terms are multiplied by. */
  private final double[] emphases;

  /** Each event's part of the loss is multiplied by this power of its time. */
  RiskSets(Outcomes outcomes, int timePower) {
    this.outcomes = outcomes;
    double[] times = requireNonNull(outcomes.times());
    double[] distinct = firstOfEachTie(sortedDistinct(times));
    long[] keys = new long[times.length];
    for (int row = 0; row < keys.length; row++) {
      long time = distinct.length - 1L - lastNotAbove(distinct, times[row]);
      keys[row] = (2 * time + (long) outcomes.labels()[row]) << Integer.SIZE | row;
    }
    Arrays.sort(keys);
    order = Arrays.stream(keys).mapToInt(key -> (int) key).toArray();
    emphases = new double[distinct.length];
    Arrays.setAll(
        emphases,
        time ->
            timePower == 0 ? 1 : StrictMath.pow(distinct[distinct.length - 1 - time], timePower));
    starts = new int[distinct.length + 1];
    firstEvents = new int[distinct.length];
    for (int at = 0; at < keys.length; at++) {
      int time = (int) (keys[at] >>> (Integer.SIZE + 1));
      starts[time + 1] = at + 1;
      firstEvents[time] =
          outcomes.labels()[order[at]] == 0 ? at + 1 : Math.max(firstEvents[time], starts[time]);
    }
    weights = Arrays.stream(order).mapToDouble(outcomes::weight).toArray();
    risks = new double[order.length];
    expected = new double[order.length];
    hazards = new double[distinct.length];
    tiedHazards = new double[distinct.length];
  }

  /** A time that was computed, such as a difference of two ages, is off by its rounding error. */
  private static double[] firstOfEachTie(double[] times) {
    double tolerance = TIE_TOLERANCE * Math.max(1, Arrays.stream(times).average().orElse(0));
    return IntStream.range(0, times.length)
        .filter(i -> i == 0 || times[i] - times[i - 1] > tolerance)
        .mapToDouble(i -> times[i])
        .toArray();
  }

  private static int lastNotAbove(double[] sorted, double value) {
    int place = Arrays.binarySearch(sorted, value);
    return place >= 0 ? place : -place - 2;
  }

  private static double[] sortedDistinct(double[] values) {
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    return IntStream.range(0, sorted.length)
        .filter(i -> i == 0 || Double.compare(sorted[i], sorted[i - 1]) != 0)
        .mapToDouble(i -> sorted[i])
        .toArray();
  }

  /** Overwrites the scores with the loss's slopes in them, and returns the loss. */
  double evaluate(double[] scores) {
    // Shifting all scores changes nothing, and this keeps the risks finite.
    double top = Arrays.stream(scores, 0, order.length).max().orElse(0);
    for (int at = 0; at < order.length; at++) {
      expected[at] = scores[order[at]] - top;
    }
    double loss = 0;
    double atRisk = 0;
    for (int time = 0; time < hazards.length; time++) {
      double tied = 0;
      double weight = 0;
      for (int at = starts[time]; at < starts[time + 1]; at++) {
        risks[at] = weights[at] * Exp.ofNegative(expected[at]);
        atRisk += risks[at];
        if (at >= firstEvents[time]) {
          tied += risks[at];
          weight += emphases[time] * weights[at];
          loss -= emphases[time] * weights[at] * expected[at];
        }
      }
      int events = starts[time + 1] - firstEvents[time];
      hazards[time] = 0;
      tiedHazards[time] = 0;
      for (int k = 0; k < events; k++) {
        double total = atRisk - tied * k / events;
        loss += weight / events * StrictMath.log(outcomes.meanWeight() * total);
        hazards[time] += weight / events / total;
        tiedHazards[time] += weight / events / total * (events - k) / events;
      }
    }
    double earlier = 0;
    for (int time = hazards.length - 1; time >= 0; time--) {
      for (int at = starts[time]; at < starts[time + 1]; at++) {
        boolean event = at >= firstEvents[time];
        expected[at] = risks[at] * (earlier + (event ? tiedHazards[time] : hazards[time]));
        scores[order[at]] = expected[at] - (event ? emphases[time] * weights[at] : 0);
      }
      earlier += hazards[time];
    }
    return loss;
  }

  /** The Hessian is Σ expected·xxᵀ over the rows, less Σ weight·mmᵀ over the terms' means m. */
  void addInformation(LikelihoodModel.ScoredRows rows, OuterProducts sum) {
    RiskSweep sweep = new RiskSweep(rows);
    for (int time = 0; time < hazards.length; time++) {
      sweep.enter(
          time,
          (x, at) -> sum.add(0, 0, expected[at], x),
          (share, weight, hazard, mean) -> sum.add(0, 0, -weight, mean));
    }
  }

  /**
   * A row's weighted score residual is w(x − m̄) if it is an event, less r·Σ hazard·(x − m) over
   * the terms that it is in. Those are the earlier ones, so their sum is a total less the later
   * ones'.
   */
  void addSquaredResiduals(LikelihoodModel.ScoredRows rows, OuterProducts sum) {
    RiskSweep first = new RiskSweep(rows);
    double[] earlier = new double[first.origin.length];
    for (int time = 0; time < hazards.length; time++) {
      first.enter(
          time,
          (x, at) -> {},
          (share, weight, hazard, mean) -> VectorMath.add(earlier, hazard, mean));
    }
    RiskSweep second = new RiskSweep(rows);
    double[] full = new double[earlier.length];
    double[] tied = new double[earlier.length];
    double[] average = new double[earlier.length];
    for (int time = 0; time < hazards.length; time++) {
      int events = starts[time + 1] - firstEvents[time];
      Stream.of(full, tied, average).forEach(vector -> Arrays.fill(vector, 0));
      second.enter(
          time,
          (x, at) -> {},
          (share, weight, hazard, mean) -> {
            VectorMath.add(full, hazard, mean);
            VectorMath.add(tied, hazard * (1 - share), mean);
            VectorMath.add(average, 1.0 / events, mean);
          });
      VectorMath.add(earlier, -1, full);
      for (int at = starts[time]; at < starts[time + 1]; at++) {
        boolean event = at >= firstEvents[time];
        double[] residual = second.centred(at);
        VectorMath.set(residual, (event ? weights[at] : 0) - expected[at], residual);
        VectorMath.add(residual, event ? -weights[at] : 0, average);
        VectorMath.add(residual, risks[at], earlier);
        VectorMath.add(residual, risks[at], event ? tied : full);
        sum.add(0, 0, 1, residual);
      }
    }
  }

  /** The running sums of risks and of features under them, as the times are entered in order. */
  private final class RiskSweep {
    /** Features are taken relative to one row's, so a column that is constant here is exactly 0. */
    final double[] origin;

    private final IntFunction<double[]> features;
    private final double[] weighted;
    private final double[] tiedWeighted;
    private final double[] mean;
    private double atRisk;

    RiskSweep(LikelihoodModel.ScoredRows rows) {
      var unused = evaluate(rows.scores().clone());
      features = rows.features();
      origin = features.apply(0).clone();
      weighted = new double[origin.length];
      tiedWeighted = new double[origin.length];
      mean = new double[origin.length];
    }

    double[] centred(int at) {
      double[] x = features.apply(order[at]);
      VectorMath.add(x, -1, origin);
      return x;
    }

    void enter(int time, ObjIntConsumer<double[]> row, TermVisitor terms) {
      Arrays.fill(tiedWeighted, 0);
      double tied = 0;
      double weight = 0;
      for (int at = starts[time]; at < starts[time + 1]; at++) {
        double[] x = centred(at);
        row.accept(x, at);
        atRisk += risks[at];
        VectorMath.add(weighted, risks[at], x);
        if (at >= firstEvents[time]) {
          tied += risks[at];
          weight += emphases[time] * weights[at];
          VectorMath.add(tiedWeighted, risks[at], x);
        }
      }
      int events = starts[time + 1] - firstEvents[time];
      for (int k = 0; k < events; k++) {
        double share = (double) k / events;
        double total = atRisk - share * tied;
        VectorMath.set(mean, 1 / total, weighted);
        VectorMath.add(mean, -share / total, tiedWeighted);
        terms.term(share, weight / events, weight / events / total, mean);
      }
    }
  }

  /** Harrell's: an event pairs with each later row, and with each row censored at its own time. */
  FitStatistics.Concordance concordance(double[] scores) {
    double[] distinct = sortedDistinct(scores);
    // A Fenwick tree counts the rows so far by the rank of their scores.
    int[] tree = new int[distinct.length + 1];
    IntUnaryOperator below =
        rank -> IntStream.iterate(rank, i -> i > 0, i -> i & (i - 1)).map(i -> tree[i]).sum();
    IntConsumer enter =
        at -> {
          for (int i = Arrays.binarySearch(distinct, scores[order[at]]) + 1;
              i < tree.length;
              i += i & -i) {
            tree[i]++;
          }
        };
    double pairs = 0;
    double concordant = 0;
    for (int time = 0; time < hazards.length; time++) {
      IntStream.range(starts[time], firstEvents[time]).forEach(enter);
      for (int at = firstEvents[time]; at < starts[time + 1]; at++) {
        int rank = Arrays.binarySearch(distinct, scores[order[at]]);
        pairs += firstEvents[time];
        concordant += below.applyAsInt(rank) / 2.0 + below.applyAsInt(rank + 1) / 2.0;
      }
      IntStream.range(firstEvents[time], starts[time + 1]).forEach(enter);
    }
    return new FitStatistics.Concordance(pairs, concordant);
  }
}
