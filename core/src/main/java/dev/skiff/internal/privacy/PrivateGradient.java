package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

/**
 * The sum of the rows' weighted and clipped gradients in whitened coordinates, one output after the
 * other, in units of the point's limit on them. One more sum follows: the rows' weighted leverages,
 * in units of their limit, which tell how steep the loss is.
 *
 * @param leverageShare the share of the cost that this last sum gets, from 0 to below 1
 */
public record PrivateGradient(WeightedPoint point, double leverageShare)
    implements PrivateStatistic {
  @Override
  public String name() {
    return "noisy_gradient";
  }

  @Override
  public int length(FramedPlan plan) {
    require(leverageShare >= 0 && leverageShare < 1, "the share of the leverages is out of range");
    return point.checked(plan, (double) plan.free().length * plan.plan().outputs() + 1);
  }

  /** What a sum of gradients is multiplied by, to give it its own units. */
  public double gradientUnit() {
    return point.gradient() / Math.sqrt(1 - leverageShare);
  }

  public double leverageUnit() {
    return point.leverage() / Math.sqrt(leverageShare);
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    WeightedRow row = new WeightedRow(plan, point);
    return (cells, part) -> {
      row.read(cells);
      double factor =
          row.weight * Math.min(1, point.gradient() / row.gradientNorm()) / gradientUnit();
      int place = 0;
      for (double residual : row.residuals) {
        for (double feature : row.u) {
          part.add(place++, factor * residual * feature);
        }
      }
      part.add(place, row.weight * row.leverage() / leverageUnit());
    };
  }
}
