package dev.skiff.internal.privacy;

/**
 * The sum of the rows' squared residuals, each clipped at the point's limit on residuals and in
 * units of its square.
 */
public record PrivateDispersion(WeightedPoint point) implements PrivateStatistic {
  @Override
  public String name() {
    return "noisy_dispersion";
  }

  @Override
  public int length(FramedPlan plan) {
    return point.checked(plan, 1);
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    WeightedRow row = new WeightedRow(plan, point);
    return (cells, part) -> {
      row.read(cells);
      part.add(0, Math.pow(row.scaledResidual() / point.residual(), 2));
    };
  }
}
