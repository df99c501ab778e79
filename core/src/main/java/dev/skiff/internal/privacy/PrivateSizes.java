package dev.skiff.internal.privacy;

/**
 * A histogram of one of the rows' sizes at a point, from which the point's limits are chosen. Each
 * edge is √2 times the one before.
 *
 * @param guess the edge in the middle
 */
public record PrivateSizes(WeightedPoint point, RowSize size, double guess)
    implements PrivateStatistic {
  /** The sizes that a {@link WeightedPoint} has limits for. */
  public enum RowSize {
    LEVERAGE,
    /** The residual of a number, in multiples of its unit. */
    RESIDUAL,
    /** The norm of the gradient for a residual of one unit, under the limit on leverage alone. */
    GRADIENT
  }

  /** They cover sizes from 65,536 times below the guess to as far above it. */
  public static final int BINS = 64;

  @Override
  public String name() {
    return "noisy_sizes";
  }

  @Override
  public int length(FramedPlan plan) {
    return point.checked(plan, BINS);
  }

  /** The size at a place among the edges, which need not be whole. */
  public double edge(double place) {
    return guess * StrictMath.pow(2, (place - BINS / 2.0) / 2);
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    WeightedRow row = new WeightedRow(plan, point);
    return (cells, part) -> {
      row.read(cells);
      double value =
          switch (size) {
            case LEVERAGE -> row.leverage();
            case RESIDUAL -> row.scaledResidual();
            case GRADIENT -> row.leverageWeight * row.norm * row.residualUnit;
          };
      double place = BINS / 2.0 + 2 * Math.log(value / guess) / Math.log(2);
      part.add((int) Math.max(0, Math.min(BINS - 1, place)), 1);
    };
  }
}
