package dev.skiff.internal.plan;

import java.util.Collection;
import java.util.Random;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.NormOps_DDRM;

/**
 * The saddle problem whose site i has Fᵢ(x, y) = [Aᵢy + aᵢ + x; −Aᵢᵀx − bᵢ + y], with Gaussian Aᵢ,
 * aᵢ and bᵢ drawn from the seed and the site's name.
 *
 * @param scale the factor on every Aᵢ that makes ‖mean A‖₂² the level
 */
public record BilinearProblem(long seed, double scale) {
  /** The length of x, and of y. */
  public static final int SIZE = 100;

  /** One site's terms. The matrix is in row-major order. */
  public record SiteTerms(double[] matrix, double[] a, double[] b) {}

  /** The problem of the given level for these sites. */
  public static BilinearProblem of(long seed, double level, Collection<String> sites) {
    BilinearProblem unscaled = new BilinearProblem(seed, 1);
    DMatrixRMaj sum = new DMatrixRMaj(SIZE, SIZE);
    for (String site : sites) {
      CommonOps_DDRM.addEquals(sum, DMatrixRMaj.wrap(SIZE, SIZE, unscaled.terms(site).matrix()));
    }
    return new BilinearProblem(seed, Math.sqrt(level) * sites.size() / NormOps_DDRM.inducedP2(sum));
  }

  /** The named site's terms. */
  public SiteTerms terms(String site) {
    long state = seed;
    for (int i = 0; i < site.length(); i++) {
      state = (state + site.charAt(i)) * 0x9E3779B97F4A7C15L;
      state ^= state >>> 32;
    }
    // java.util.Random, because its algorithm is specified and so the same on every JVM.
    Random random = new Random(state);
    return new SiteTerms(
        gaussians(random, SIZE * SIZE, scale),
        gaussians(random, SIZE, 1),
        gaussians(random, SIZE, 1));
  }

  private static double[] gaussians(Random random, int count, double deviation) {
    double[] values = new double[count];
    for (int i = 0; i < count; i++) {
      values[i] = deviation * random.nextGaussian();
    }
    return values;
  }
}
