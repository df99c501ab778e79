package dev.skiff.testing;

import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.NormOps_DDRM;
import org.ejml.dense.row.RandomMatrices_DDRM;

/** A plain Java site with F(z) = Mz + q, whose problems have a direct solution. */
public record AffineSite(
    DMatrixRMaj matrix, double[] offset, boolean hasObjective, OperatorBounds bounds)
    implements Oracle {

  /** Sites with objectives ½zᵀMz + qᵀz, where each M has eigenvalues from 1 to the condition. */
  public static List<AffineSite> quadratics(long seed, int sites, int dimension, double condition) {
    Random random = new Random(seed);
    DMatrixRMaj basis = RandomMatrices_DDRM.orthogonal(dimension, dimension, random);
    List<AffineSite> result = new ArrayList<>();
    for (int site = 0; site < sites; site++) {
      DMatrixRMaj scaled = basis.copy();
      for (int j = 0; j < dimension; j++) {
        double eigenvalue = Math.pow(condition, (j + random.nextDouble()) / dimension);
        for (int i = 0; i < dimension; i++) {
          scaled.set(i, j, basis.get(i, j) * eigenvalue);
        }
      }
      DMatrixRMaj matrix = CommonOps_DDRM.multTransB(scaled, basis, null);
      result.add(
          new AffineSite(
              matrix, gaussian(random, dimension), true, new OperatorBounds(condition, 1)));
    }
    return result;
  }

  /** Saddle sites M = [I A; −Aᵀ I] of dimension 2·half, where ‖mean A‖² is the level. */
  public static List<AffineSite> saddles(long seed, int sites, int half, double level) {
    Random random = new Random(seed);
    List<DMatrixRMaj> couplings = new ArrayList<>();
    DMatrixRMaj mean = new DMatrixRMaj(half, half);
    for (int site = 0; site < sites; site++) {
      couplings.add(DMatrixRMaj.wrap(half, half, gaussian(random, half * half)));
      CommonOps_DDRM.addEquals(mean, 1.0 / sites, couplings.get(site));
    }
    double scale = Math.sqrt(level) / NormOps_DDRM.inducedP2(mean);
    List<AffineSite> result = new ArrayList<>();
    for (DMatrixRMaj coupling : couplings) {
      DMatrixRMaj matrix = CommonOps_DDRM.identity(2 * half);
      for (int i = 0; i < half; i++) {
        for (int j = 0; j < half; j++) {
          matrix.set(i, half + j, scale * coupling.get(i, j));
          matrix.set(half + j, i, -scale * coupling.get(i, j));
        }
      }
      double norm = scale * NormOps_DDRM.inducedP2(coupling);
      result.add(
          new AffineSite(
              matrix, gaussian(random, 2 * half), false, new OperatorBounds(1 + norm * norm, 1)));
    }
    return result;
  }

  /** The zero of the sites' equally weighted mean, by LU. */
  public static double[] solution(List<AffineSite> sites) {
    int dimension = sites.get(0).offset.length;
    DMatrixRMaj matrix = new DMatrixRMaj(dimension, dimension);
    DMatrixRMaj right = new DMatrixRMaj(dimension, 1);
    for (AffineSite site : sites) {
      CommonOps_DDRM.addEquals(matrix, site.matrix);
      CommonOps_DDRM.subtractEquals(right, DMatrixRMaj.wrap(dimension, 1, site.offset));
    }
    DMatrixRMaj solution = new DMatrixRMaj(dimension, 1);
    CommonOps_DDRM.solve(matrix, right, solution);
    return solution.data;
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    double objective = 0;
    for (int i = 0; i < z.length; i++) {
      double product = 0;
      for (int j = 0; j < z.length; j++) {
        product += matrix.data[i * z.length + j] * z[j];
      }
      field[i] = product + offset[i];
      objective += z[i] * (product / 2 + offset[i]);
    }
    return hasObjective ? objective : Double.NaN;
  }

  @Override
  public OperatorBounds constants() {
    return bounds;
  }

  private static double[] gaussian(Random random, int length) {
    double[] values = new double[length];
    for (int i = 0; i < length; i++) {
      values[i] = random.nextGaussian();
    }
    return values;
  }
}
