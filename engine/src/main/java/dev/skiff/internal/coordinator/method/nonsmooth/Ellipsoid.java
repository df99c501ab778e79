package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.Arrays;
import java.util.List;

/**
 * The set {c + Bu : ‖u‖ ≤ 1}. Keeping the factor B of H = BBᵀ means that rounding can never make H
 * indefinite. Each operation costs O(d²).
 */
public final class Ellipsoid implements Persistent {
  // A cut divides by the ellipsoid's half-width, so that must be well within float64's range.
  private static final double LEAST_WIDTH = 1e-290;
  private static final double GREATEST_WIDTH = 1e290;

  private final double[] centre;

  /** B, by rows. The ellipsoid owns the arrays. */
  final double[][] factor;

  private final double[] normal; // Bᵀw

  /** The ball of this radius around zero. */
  public Ellipsoid(int dimension, double radius) {
    centre = new double[dimension];
    factor = new double[dimension][dimension];
    normal = new double[dimension];
    for (int j = 0; j < dimension; j++) {
      factor[j][j] = radius;
    }
  }

  /** c. The ellipsoid owns the array. */
  public double[] centre() {
    return centre;
  }

  /** √(wᵀHw), the most that ⟨w, z − c⟩ can be within the ellipsoid. */
  public double halfWidth(double[] w) {
    Arrays.fill(normal, 0);
    for (int j = 0; j < centre.length; j++) {
      VectorMath.add(normal, w[j], factor[j]);
    }
    return VectorMath.norm(normal);
  }

  /**
   * Becomes the least ellipsoid around its part where ⟨w, z − c⟩ ≤ −excess. With no excess that is
   *
   * <pre>
   * c ← c − Hw / ((d+1) √(wᵀHw));   H ← d²/(d²−1) · (H − 2/(d+1) · HwwᵀH / (wᵀHw))
   * </pre>
   *
   * <p>and for d = 1 it is bisection.
   *
   * @return false, with nothing changed, if that part has no interior or is beyond float64
   */
  public boolean cut(double[] w, double excess) {
    double halfWidth = halfWidth(w);
    double depth = excess / halfWidth;
    if (!(halfWidth > LEAST_WIDTH && halfWidth < GREATEST_WIDTH && depth < 1)) {
      return false;
    }
    double d = centre.length;
    double advance = (1 + d * depth) / (d + 1);
    double along = d * (1 - depth) / (d + 1);
    double across = d == 1 ? 0 : d * Math.sqrt((1 - depth * depth) / (d * d - 1));
    VectorMath.set(normal, 1 / halfWidth, normal);
    for (int j = 0; j < centre.length; j++) {
      double[] row = factor[j];
      double axis = VectorMath.dot(row, normal);
      centre[j] -= advance * axis;
      double correction = (along - across) * axis;
      for (int k = 0; k < row.length; k++) {
        row[k] = across * row[k] + correction * normal[k];
      }
    }
    return true;
  }

  @Override
  public void persist(Fields fields) {
    VectorMath.copy(centre, fields.vector("centre", centre));
    List<double[]> rows = fields.rows("factor", List.of(factor));
    MalformedException.require(
        rows.size() == centre.length && rows.stream().allMatch(row -> row.length == centre.length),
        "the saved ellipsoid has another dimension");
    Arrays.setAll(factor, rows::get);
  }
}
