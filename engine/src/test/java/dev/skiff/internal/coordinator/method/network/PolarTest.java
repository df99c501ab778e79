package dev.skiff.internal.coordinator.method.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.VectorMath;
import java.util.Random;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.RandomMatrices_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolarTest {
  @ParameterizedTest
  @CsvSource({"40, 7", "7, 40", "1, 9", "9, 1"})
  void itIsTheProductOfTheSingularVectors(int rows, int columns) {
    DMatrixRMaj matrix =
        RandomMatrices_DDRM.rectangleGaussian(rows, columns, 0, 1e-6, new Random(rows));
    var svd = DecompositionFactory_DDRM.svd(true, true, true);
    assertThat(svd.decompose(matrix.copy())).isTrue();
    DMatrixRMaj expected = CommonOps_DDRM.mult(svd.getU(null, false), svd.getV(null, true), null);
    CommonOps_DDRM.scale(Math.sqrt(Math.max(rows, columns)), expected);
    Polar.apply(new Tensor(0, rows, columns), matrix.data, false);
    assertThat(matrix.data).containsExactly(expected.data, within(0.01));
  }

  @Test
  void aLargeMatrixIsOrthogonalWithinEachBlockAndOtherTensorsStay() {
    int rows = 130;
    int columns = 400;
    double[] vector = new Random(1).doubles(1 + rows * columns, -1, 1).toArray();
    double before = vector[0];
    Polar.apply(new Tensor(1, rows, columns), vector, false);
    assertThat(vector[0]).isEqualTo(before);
    for (int row : new int[] {0, 63, 65, 128}) {
      int start = 1 + row * columns;
      assertThat(VectorMath.dot(vector, start, vector, start, columns) / columns)
          .isCloseTo(1, within(0.01));
      assertThat(VectorMath.dot(vector, start, vector, start + columns, columns) / columns)
          .isCloseTo(0, within(0.01));
    }
  }

  /** The singular values 3 and 1 have squares of 1.8 and 0.2 times their mean. */
  @Test
  void dampingWeakensTheStrongDirectionAndColumnsOfZerosStay() {
    double[] vector = {3e-30, 0, 0, 0, 0, 1e-30};
    Polar.apply(new Tensor(0, 2, 3), vector, /* damped= */ true);
    assertThat(vector[0] / vector[5]).isCloseTo(Math.sqrt(1.2 / 2.8), within(0.01));
    assertThat(VectorMath.dot(vector, vector)).isCloseTo(6, within(1e-5));
    assertThat(new double[] {vector[1], vector[4]}).containsOnly(0);
  }

  @Test
  void zerosStayZeros() {
    double[] vector = new double[12];
    Polar.apply(new Tensor(0, 3, 4), vector, false);
    assertThat(vector).containsOnly(0);
  }
}
