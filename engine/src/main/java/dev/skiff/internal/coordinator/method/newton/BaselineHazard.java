package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.statistic.ExpectedEvents;
import dev.skiff.internal.statistic.RiskGrid;
import dev.skiff.internal.statistic.Sums;
import java.util.Arrays;

/**
 * What the total of {@link RiskSums} gives of a Cox model, with Efron's method for ties. Where d
 * events are tied it has d terms: the k-th, from 0, has their mean weight, and a risk set with only
 * 1 − k/d of each one's risk. A term's hazard is its weight over that total risk.
 */
final class BaselineHazard {
  final int timePower;

  /** These two are the arguments of {@link ExpectedEvents}. */
  final double[] hazards;

  final double[] means;

  /** Σ weight · mmᵀ over the terms, where m is the mean of the features under a term's risks. */
  final OuterProducts squaredMeans;

  private final int width;
  private double weights;
  private double weightedLogRisks;

  /** Each cell has so many events, which count as this power of their time. */
  BaselineHazard(RiskGrid grid, double[] events, Sums total, int timePower) {
    this.timePower = timePower;
    width = total.field("features").length / (2 * events.length);
    hazards = new double[2 * events.length];
    means = new double[ExpectedEvents.MEANS_IN_CELL * events.length * width];
    squaredMeans = new OuterProducts(width);
    double atRisk = 0;
    double[] features = new double[width];
    for (int cell = events.length - 1; cell >= 0; cell--) {
      if (cell + 1 < events.length && grid.stratum(cell) != grid.stratum(cell + 1)) {
        atRisk = 0;
        Arrays.fill(features, 0);
      }
      double tied = total.field("risks")[2 * cell + 1];
      double[] tiedFeatures = vector(total.field("features"), 2 * cell + 1);
      atRisk += total.field("risks")[2 * cell] + tied;
      VectorMath.add(features, 1, vector(total.field("features"), 2 * cell));
      VectorMath.add(features, 1, tiedFeatures);
      double weight =
          total.field("event_weights")[cell] * StrictMath.pow(grid.time(cell), timePower);
      addTerms(
          cell,
          (long) events[cell],
          weight,
          new RiskTotal(atRisk, features),
          new RiskTotal(tied, tiedFeatures));
    }
    accumulate(grid);
  }

  /** The risks of some rows, and their features under those risks. */
  private record RiskTotal(double risk, double[] features) {}

  private double[] vector(double[] run, int place) {
    return Arrays.copyOfRange(run, place * width, (place + 1) * width);
  }

  /**
   * A term's mean is a·(all the features) − b·(those of the events), so its sums need only the sums
   * of a and b.
   */
  private void addTerms(int cell, long events, double weight, RiskTotal all, RiskTotal tied) {
    double[][] factors = new double[ExpectedEvents.MEANS_IN_CELL][2];
    double[] squares = new double[3];
    for (long k = 0; k < events; k++) {
      double share = (double) k / (double) events;
      double risk = all.risk - share * tied.risk;
      double hazard = weight / (double) events / risk;
      double[] ab = {1 / risk, share / risk};
      weightedLogRisks += weight / (double) events * StrictMath.log(risk);
      hazards[2 * cell] += hazard;
      hazards[2 * cell + 1] += hazard * (1 - share);
      VectorMath.add(factors[0], hazard, ab);
      VectorMath.add(factors[1], hazard * (1 - share), ab);
      VectorMath.add(factors[2], 1.0 / (double) events, ab);
      VectorMath.add(
          squares,
          weight / (double) events,
          new double[] {ab[0] * ab[0], ab[0] * ab[1], ab[1] * ab[1]});
    }
    weights += weight;
    for (int place = 0; place < factors.length; place++) {
      for (int j = 0; j < width; j++) {
        means[(factors.length * cell + place) * width + j] =
            factors[place][0] * all.features[j] - factors[place][1] * tied.features[j];
      }
    }
    // The cross terms are xyᵀ + yxᵀ = xxᵀ + yyᵀ − (x − y)(x − y)ᵀ.
    double[] others = all.features.clone();
    VectorMath.add(others, -1, tied.features);
    squaredMeans.add(0, 0, squares[0] - squares[1], all.features);
    squaredMeans.add(0, 0, squares[2] - squares[1], tied.features);
    squaredMeans.add(0, 0, squares[1], others);
  }

  /** A row also bears the whole hazard of every earlier cell of its stratum. */
  private void accumulate(RiskGrid grid) {
    for (int cell = 1; cell < hazards.length / 2; cell++) {
      for (int event = 0; event < 2 && grid.stratum(cell) == grid.stratum(cell - 1); event++) {
        hazards[2 * cell + event] += hazards[2 * (cell - 1)];
        for (int j = 0; j < width; j++) {
          means[(ExpectedEvents.MEANS_IN_CELL * cell + event) * width + j] +=
              means[ExpectedEvents.MEANS_IN_CELL * (cell - 1) * width + j];
        }
      }
    }
  }

  /** The risk sets' part of the loss, for weights that were divided by this mean. */
  double loss(double meanWeight) {
    return weightedLogRisks + weights * StrictMath.log(meanWeight);
  }

  boolean finite() {
    return Double.isFinite(weightedLogRisks)
        && VectorMath.finite(hazards)
        && VectorMath.finite(means);
  }
}
