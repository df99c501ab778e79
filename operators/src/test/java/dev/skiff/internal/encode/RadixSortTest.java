package dev.skiff.internal.encode;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RadixSortTest {
  private static final double[] EDGES = {
    0.0, -0.0, Double.MIN_VALUE, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.NaN
  };

  @ParameterizedTest
  @ValueSource(ints = {0, RadixSort.LEAST_LENGTH - 1, RadixSort.LEAST_LENGTH, 50_000})
  void sortsAsTheStandardLibraryDoes(int length) {
    Random random = new Random(length);
    double[] values = new double[length];
    Arrays.setAll(
        values,
        i ->
            switch (i % 4) {
              case 0 -> EDGES[random.nextInt(EDGES.length)];
              case 1 -> Double.longBitsToDouble(random.nextLong());
              case 2 -> -1 + random.nextInt(100) * Math.ulp(1.0);
              default -> random.nextGaussian();
            });
    double[] expected = values.clone();
    Arrays.sort(expected);

    RadixSort.sort(values);

    assertArrayEquals(expected, values);
  }
}
