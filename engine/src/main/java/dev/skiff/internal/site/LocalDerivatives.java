package dev.skiff.internal.site;

import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.RowDerivatives;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import org.jspecify.annotations.Nullable;

/**
 * The derivatives of rows that are in this process.
 *
 * @param hessianWork up to so many multiplications every row counts in a Hessian, and beyond it a
 *     sample does
 */
public record LocalDerivatives(Rows rows, TrainingPlan plan, double hessianWork)
    implements RowDerivatives {
  /** This takes some tens of milliseconds, which is little beside a round over a real link. */
  private static final double USUAL_WORK = 1e8;

  /** Those of an oracle's rows, wherever they are, or null if it has none. */
  static @Nullable RowDerivatives of(Oracle oracle, TrainingPlan plan) {
    Rows rows = oracle.rows();
    return rows == null ? oracle.remoteRows() : new LocalDerivatives(rows, plan, USUAL_WORK);
  }

  @Override
  public long rowCount() {
    return rows.count();
  }

  @Override
  public double[] diagonal(double[] z, double damping) {
    return new SiteHessian((SmoothModel) plan.model(), rows, plan, z, damping).diagonal();
  }

  @Override
  public double[] hessian(double[] z, double damping) {
    return Triangles.pack(
        new SiteHessian((SmoothModel) plan.model(), rows, plan, z, damping).matrix(hessianWork));
  }
}
