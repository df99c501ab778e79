package dev.skiff.internal.linear;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.RandomMatrices_DDRM;
import org.junit.jupiter.api.Test;

class CholeskyTest {
  @Test
  void agreesWithAnInverseAfterLosingRows() {
    Random random = new Random(1);
    DMatrixRMaj whole = RandomMatrices_DDRM.symmetricPosDef(9, random);
    double[][] lower = new double[9][];
    Arrays.setAll(lower, i -> Arrays.copyOfRange(whole.data, 9 * i, 9 * i + i + 1));
    Cholesky factor = Cholesky.of(lower);
    factor.removeFirst();
    factor.removeFirst();

    DMatrixRMaj inverse = CommonOps_DDRM.extract(whole, 2, 9, 2, 9);
    assertThat(factor.trace()).isCloseTo(CommonOps_DDRM.trace(inverse), within(1e-9));
    CommonOps_DDRM.invert(inverse);
    double[] right = random.doubles(7).toArray();
    double[] expected = CommonOps_DDRM.mult(inverse, DMatrixRMaj.wrap(7, 1, right), null).data;
    assertThat(factor.energy(expected)).isCloseTo(VectorMath.dot(expected, right), within(1e-9));
    factor.solve(right, 0);
    assertThat(right).containsExactly(expected, within(1e-9));
    double[] diagonal = new double[7];
    Arrays.setAll(diagonal, i -> inverse.get(i, i));
    assertThat(factor.inverseDiagonal()).containsExactly(diagonal, within(1e-9));
  }
}
