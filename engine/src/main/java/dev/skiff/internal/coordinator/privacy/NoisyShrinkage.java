package dev.skiff.internal.coordinator.privacy;

import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Shrinks a private fit's coefficients by a lasso, so that those which are mostly noise become 0.
 * It asks the sites nothing. With the whitening W and the noise τ of each whitened coordinate, it
 * minimises
 *
 * <pre>
 * ½ (z − ẑ)ᵀ H (z − ẑ) + τ Σ √Hⱼⱼ |zⱼ|,  where H = (WᵀW)⁻¹
 * </pre>
 *
 * <p>So each coefficient but the intercept is pulled in by one deviation of its own noise.
 */
final class NoisyShrinkage {
  /** Coordinate descent starts near its optimum, and every sweep comes nearer. */
  private static final int SWEEPS = 200;

  private NoisyShrinkage() {}

  /** Shrinks a point of the fit in place. */
  static void apply(NoisyFit fit, double[] z, double noise) {
    int size = fit.free.length;
    int features = fit.analysis.plan.features();
    DMatrixRMaj whitening = new DMatrixRMaj(size, size);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j <= i; j++) {
        whitening.set(i, j, fit.whitening(i, j));
      }
    }
    CommonOps_DDRM.invert(whitening);
    DMatrixRMaj hessian = CommonOps_DDRM.multTransB(whitening, whitening, null);
    for (int first = 0; first < z.length; first += features + 1) {
      double[] gradient = new double[size];
      for (int visit = 0; visit < SWEEPS * size; visit++) {
        int j = visit % size;
        double before = z[first + fit.free[j]];
        double target = before - gradient[j] / hessian.get(j, j);
        double pull = fit.free[j] == features ? 0 : noise / Math.sqrt(hessian.get(j, j));
        double after = Math.signum(target) * Math.max(0, Math.abs(target) - pull);
        z[first + fit.free[j]] = after;
        for (int i = 0; i < size && after != before; i++) {
          gradient[i] += hessian.unsafe_get(j, i) * (after - before);
        }
      }
    }
  }
}
