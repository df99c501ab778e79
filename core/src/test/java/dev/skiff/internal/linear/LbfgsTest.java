package dev.skiff.internal.linear;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.stream.IntStream;
import org.assertj.core.data.Offset;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;

class LbfgsTest {
  /** The reference applies the BFGS update H ← (I − ρsyᵀ)H(I − ρysᵀ) + ρssᵀ to a full matrix. */
  @Test
  void theRecursionMatchesTheMatrixUpdateOverTheLatestPairs() {
    Random random = new Random(1);
    Lbfgs lbfgs = new Lbfgs(3);
    DMatrixRMaj h = CommonOps_DDRM.diag(2, 2, 2, 2, 2);
    for (int pair = 0; pair < 7; pair++) {
      double[] s = random.doubles(5, -1, 1).toArray();
      double[] y = IntStream.range(0, 5).mapToDouble(i -> (i + 1) * s[i]).toArray();
      lbfgs.add(s, y);
      if (pair >= 4) {
        double rho = 1 / VectorMath.dot(s, y);
        DMatrixRMaj left = CommonOps_DDRM.identity(5);
        CommonOps_DDRM.multAddTransB(-rho, new DMatrixRMaj(s), new DMatrixRMaj(y), left);
        h = CommonOps_DDRM.multTransB(CommonOps_DDRM.mult(left, h, null), left, null);
        CommonOps_DDRM.multAddTransB(rho, new DMatrixRMaj(s), new DMatrixRMaj(s), h);
      }
    }
    double[] x = random.doubles(5).toArray();
    double[] expected = CommonOps_DDRM.mult(h, new DMatrixRMaj(x), null).data;

    lbfgs.apply(x, vector -> VectorMath.set(vector, 2, vector));

    assertThat(x).containsExactly(expected, Offset.offset(1e-12));
  }
}
