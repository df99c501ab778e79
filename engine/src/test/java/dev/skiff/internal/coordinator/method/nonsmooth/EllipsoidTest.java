package dev.skiff.internal.coordinator.method.nonsmooth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.SingularOps_DDRM;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class EllipsoidTest {
  private final Random random = new Random(3);

  @Test
  void theFactorFollowsTheTextbookUpdateOfH() {
    int d = 4;
    Ellipsoid ellipsoid = new Ellipsoid(d, 3);
    double[] c = new double[d];
    double[][] h = new double[d][d];
    IntStream.range(0, d).forEach(j -> h[j][j] = 9);
    for (int step = 0; step < 30; step++) {
      double[] w = random.doubles(d, -1, 1).toArray();
      double[] hw = Arrays.stream(h).mapToDouble(row -> VectorMath.dot(row, w)).toArray();
      double whw = VectorMath.dot(w, hw);
      assertThat(ellipsoid.halfWidth(w)).isCloseTo(Math.sqrt(whw), within(1e-12));
      for (int j = 0; j < d; j++) {
        c[j] -= hw[j] / ((d + 1) * Math.sqrt(whw));
        for (int k = 0; k < d; k++) {
          h[j][k] = d * d / (d * d - 1.0) * (h[j][k] - 2.0 / (d + 1) * hw[j] * hw[k] / whw);
        }
      }
      assertThat(ellipsoid.cut(w, 0)).isTrue();
      assertThat(ellipsoid.centre()).containsExactly(c, within(1e-12));
    }
  }

  @Test
  void oneDimensionIsBisection() {
    Ellipsoid interval = new Ellipsoid(1, 8);
    interval.cut(new double[] {-5}, 0);
    assertThat(interval.centre()).containsExactly(4);
    interval.cut(new double[] {1}, 1);
    assertThat(interval.centre()).containsExactly(1.5);
    assertThat(interval.halfWidth(new double[] {1})).isEqualTo(1.5);
  }

  @Test
  void aDeepCutKeepsThePointsThatItMayNotCut() {
    double[] kept = {0.5, -0.6, 0.55};
    Ellipsoid ellipsoid = new Ellipsoid(3, 1);
    for (int step = 0; step < 60; step++) {
      double[] w = random.doubles(3, -1, 1).toArray();
      double excess = VectorMath.dot(w, ellipsoid.centre()) - VectorMath.dot(w, kept);
      VectorMath.set(w, Math.signum(excess), w);
      assertThat(ellipsoid.cut(w, 0.9 * Math.abs(excess))).isTrue();
      assertThat(depthOf(kept, ellipsoid)).isLessThan(1);
    }
  }

  @Test
  void aCutThatLeavesNothingIsRefused() {
    Ellipsoid ellipsoid = new Ellipsoid(2, 1);
    assertThat(ellipsoid.cut(new double[2], 0)).isFalse();
    assertThat(ellipsoid.cut(new double[] {1, 0}, 1)).isFalse();
    assertThat(ellipsoid.centre()).containsOnly(0);
  }

  /** The axes end 10¹⁰ apart, so H has a condition of 10²⁰, which no H in float64 could hold. */
  @Test
  @Tag("slow")
  void aHundredThousandStepsLoseNeitherDefinitenessNorTheOptimum() {
    int d = 50;
    int steps = 100_000;
    double[][] normals = new double[d][];
    Arrays.setAll(normals, j -> random.doubles(d, -1, 1).toArray());
    double[] optimum = random.doubles(d, -1e-9, 1e-9).toArray();
    Ellipsoid ellipsoid = new Ellipsoid(d, 10);
    double[] offset = new double[d];
    for (int step = 0; step < steps; step++) {
      VectorMath.difference(offset, ellipsoid.centre(), optimum);
      double[] w = new double[d];
      for (int j = 0; j < d; j++) {
        double size = Math.pow(10, -10.0 * j / (d - 1));
        VectorMath.add(w, Math.copySign(size, VectorMath.dot(normals[j], offset)), normals[j]);
      }
      assertThat(ellipsoid.cut(w, 0)).isTrue();
    }
    double[] axes = SingularOps_DDRM.singularValues(new DMatrixRMaj(ellipsoid.factor));
    double shrink = Math.log(d / (d + 1.0)) + (d - 1) / 2.0 * Math.log(d * d / (d * d - 1.0));
    assertThat(axes[0] / axes[d - 1]).isGreaterThan(1e9);
    assertThat(Arrays.stream(axes).map(Math::log).sum())
        .isCloseTo(d * Math.log(10) + steps * shrink, within(0.01));
    assertThat(depthOf(optimum, ellipsoid)).isLessThan(1);
  }

  /** ‖B⁻¹(z − c)‖, which is at most 1 inside. */
  private static double depthOf(double[] z, Ellipsoid ellipsoid) {
    double[] offset = new double[z.length];
    VectorMath.difference(offset, z, ellipsoid.centre());
    DMatrixRMaj u = new DMatrixRMaj(z.length, 1);
    assertThat(CommonOps_DDRM.solve(new DMatrixRMaj(ellipsoid.factor), new DMatrixRMaj(offset), u))
        .isTrue();
    return VectorMath.norm(u.getData());
  }
}
