package dev.skiff.internal.coordinator.method.oneexchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.oneexchange.QuadraticFit.Minimum;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class QuadraticFitTest {
  private final Random random = new Random(6);

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 7, 15})
  void theFitIsExactFarFromZeroAndAcrossScales(int d) {
    double[] scales = IntStream.range(0, d).mapToDouble(j -> Math.pow(10, j % 4 - 2)).toArray();
    double[][] points = cloud(600, d);
    for (double[] point : points) {
      Arrays.setAll(point, j -> 1e4 + scales[j] * point[j]);
    }
    ToDoubleFunction<double[]> f =
        z -> {
          double[] u =
              IntStream.range(0, d).mapToDouble(j -> (z[j] - 1e4) / scales[j] - 5).toArray();
          return 1e3 + VectorMath.dot(u, u) + Math.pow(Arrays.stream(u).sum(), 2);
        };
    Minimum fit = fit(points, f, points[0]);
    assertThat(fit.fallbacks()).isZero();
    assertThat(fit.point())
        .containsExactly(Arrays.stream(scales).map(s -> 1e4 + 5 * s).toArray(), within(1e-8));
  }

  @Test
  void asManyPointsAsUnknownsAreEnough() {
    Minimum fit = fit(cloud(6, 2), z -> Math.pow(z[0] - 0.3, 2) + 2 * z[1] * z[1], new double[2]);
    assertThat(fit.point()).containsExactly(new double[] {0.3, 0}, within(1e-9));
  }

  @Test
  void aSaddleIsMinimisedOnlyWhereItCurvesUp() {
    double[][] grid =
        IntStream.range(0, 25)
            .mapToObj(i -> new double[] {Math.floorDiv(i, 5), i % 5})
            .toArray(double[][]::new);
    Minimum fit =
        fit(grid, z -> Math.pow(z[0] - 1, 2) - Math.pow(z[1] - 1, 2), new double[] {3, 3});
    assertThat(fit.fallbacks()).isEqualTo(1);
    assertThat(fit.point()).containsExactly(new double[] {1, 3}, within(1e-9));
  }

  @Test
  void aDomeAPlaneAndAConstantGiveTheFallback() {
    double[] fallback = {0.1, 0.2, 0.3};
    double[][] points = cloud(50, 3);
    assertThat(fit(points, z -> -VectorMath.dot(z, z), fallback).point()).isEqualTo(fallback);
    assertThat(fit(points, z -> z[0] + 2 * z[2], fallback).point()).isEqualTo(fallback);
    assertThat(fit(points, z -> 4, fallback).point()).isEqualTo(fallback);
    assertThat(fit(new double[50][3], z -> 4, fallback).point()).isEqualTo(fallback);
  }

  @Test
  void pointsOnALineSayNothingOfTheOtherDirection() {
    double[][] points = cloud(30, 2);
    Arrays.stream(points).forEach(point -> point[1] = 7);
    Minimum fit = fit(points, z -> Math.pow(z[0] - 0.5, 2) + z[1] * z[1], new double[] {0, 7});
    assertThat(fit.fallbacks()).isEqualTo(1);
    assertThat(fit.point()).containsExactly(new double[] {0.5, 7}, within(1e-9));
  }

  @Test
  void pointsOnACircleLeaveTheCurvatureUndetermined() {
    double[][] points = cloud(40, 2);
    Arrays.stream(points)
        .forEach(point -> VectorMath.set(point, 1 / VectorMath.norm(point), point));
    Minimum fit = fit(points, z -> Math.pow(z[0] - 0.5, 2) + z[1] * z[1], points[0]);
    assertThat(fit.point()).isEqualTo(points[0]);
  }

  /** The plain minimiser of such a fit is the slope over a curvature that is only noise. */
  @ParameterizedTest
  @ValueSource(ints = {6, 7, 9, 12, 100})
  void aNoisySlopeNeverThrowsTheResultFarOff(int count) {
    for (int run = 0; run < 300; run++) {
      Minimum fit = fit(cloud(count, 2), z -> z[0] + 0.01 * random.nextGaussian(), new double[2]);
      assertThat(VectorMath.norm(fit.point())).isLessThan(5);
    }
  }

  @Test
  void hugeNumbersGiveTheFallbackAndNoNaN() {
    double[][] points = cloud(30, 2);
    double[] fallback = {1, 2};
    assertThat(fit(points, z -> 1.7e308 * z[0], fallback).point()).isEqualTo(fallback);
    points[3][0] = 1e300;
    assertThat(fit(points, z -> z[1] * z[1], fallback).point()).isEqualTo(fallback);
  }

  private double[][] cloud(int count, int d) {
    double[][] points = new double[count][];
    Arrays.setAll(points, i -> random.doubles(d, -1, 1).toArray());
    return points;
  }

  private static Minimum fit(double[][] points, ToDoubleFunction<double[]> f, double[] fallback) {
    double[] weights = new double[points.length];
    Arrays.fill(weights, 1);
    double[] losses = Arrays.stream(points).mapToDouble(f).toArray();
    return QuadraticFit.minimise(new Visits(points, losses, weights), fallback);
  }
}
