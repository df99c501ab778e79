package dev.skiff.internal.privacy;

import dev.skiff.internal.linear.Triangles;

/**
 * A weighted sum of the rows' u uᵀ in whitened coordinates, as a packed lower triangle in multiples
 * of {@link #unit}. An entry off the diagonal is multiplied by √2, since it stands for two. A row's
 * part then has the norm of its matrix.
 */
public record PrivateCurvature(WeightedPoint point, CurvatureKind kind)
    implements PrivateStatistic {
  /** What each row's u uᵀ is multiplied by. */
  public enum CurvatureKind {
    /** The derivative of the weighted gradient, which is 0 where that is clipped. */
    HESSIAN,
    /** The variance of the weighted gradient under the model, at a dispersion of 1. */
    MODEL_VARIANCE,
    /** The square of the weighted and clipped gradient itself. */
    OBSERVED_VARIANCE
  }

  /** A gradient that its weight has brought just to the limit may pass it by a rounding error. */
  private static final double CLIPPED = 1 + 1e-9;

  @Override
  public String name() {
    return "noisy_curvature";
  }

  @Override
  public int length(FramedPlan plan) {
    return point.checked(plan, plan.free().length * (plan.free().length + 1.0) / 2);
  }

  public double unit() {
    return kind == CurvatureKind.OBSERVED_VARIANCE
        ? point.gradient() * point.gradient()
        : point.leverage();
  }

  @Override
  public PartWriter writer(FramedPlan plan) {
    WeightedRow row = new WeightedRow(plan, point);
    int[] present = new int[row.u.length];
    return (cells, part) -> {
      row.read(cells);
      double factor = factor(row) / unit();
      int count = 0;
      for (int i = 0; i < row.u.length; i++) {
        if (row.u[i] != 0) {
          int first = Triangles.length(i);
          double scaled = factor * row.u[i];
          for (int e = 0; e < count; e++) {
            part.add(first + present[e], Math.sqrt(2) * scaled * row.u[present[e]]);
          }
          part.add(first + i, scaled * row.u[i]);
          present[count++] = i;
        }
      }
    };
  }

  private double factor(WeightedRow row) {
    return switch (kind) {
      case HESSIAN ->
          row.gradientNorm() > CLIPPED * point.gradient() ? 0 : row.weight * row.variance;
      case MODEL_VARIANCE -> row.weight * row.weight * row.variance;
      case OBSERVED_VARIANCE ->
          Math.pow(Math.min(row.gradientNorm(), point.gradient()) / row.norm, 2);
    };
  }
}
