package dev.skiff.internal.gate.groups;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.linear.VectorMath;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The basis that stores levels as their rows, against Gram and Schmidt's method on dense vectors.
 */
class RowBasisTest {
  private static final int ROWS = 120;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void residualsAndLeveragesAreThoseOfDenseVectors(int seed) {
    Random random = new Random(seed);
    RowBasis basis = new RowBasis(ROWS);
    List<double[]> dense =
        new ArrayList<>(
            List.of(DoubleStream.generate(() -> 1 / Math.sqrt(ROWS)).limit(ROWS).toArray()));
    for (int column = 0; column < 9; column++) {
      int before = basis.size();
      for (RowVector feature : features(column, random)) {
        double[] expected = feature.toArray(ROWS);
        dense.forEach(
            direction -> VectorMath.add(expected, -VectorMath.dot(direction, expected), direction));
        double[] coordinates = basis.coordinates(feature);
        double[] residual = feature.toArray(ROWS);
        basis.subtract(coordinates, residual);
        assertThat(residual).containsExactly(expected, within(1e-10));
        double rest = VectorMath.norm(expected);
        VectorMath.set(expected, 1 / rest, expected);
        dense.add(expected);
        if (feature.support() == null) {
          basis.addDense(expected);
        } else {
          basis.addLevel(feature, coordinates, rest, expected);
        }
      }
      // Some columns are taken back, as refused ones are.
      int kept = column == 4 || column == 6 ? before : basis.size();
      basis.endColumn(kept);
      dense.subList(kept, dense.size()).clear();
    }
    for (int row = 0; row < ROWS; row++) {
      int place = row;
      assertThat(dense.stream().mapToDouble(q -> q[place] * q[place]).sum())
          .isLessThanOrEqualTo(basis.greatestLeverage() + 1e-12);
    }
  }

  /** A number, all but one of a category's levels, or those levels times two factors. */
  private static List<RowVector> features(int column, Random random) {
    if (column % 3 == 0) {
      return List.of(new RowVector(null, random.doubles(ROWS).toArray()));
    }
    int[] levels = random.ints(ROWS, 0, 5).toArray();
    List<double[]> factors =
        List.of(random.doubles(ROWS).toArray(), random.doubles(ROWS).toArray());
    return IntStream.range(1, 5)
        .mapToObj(
            level ->
                new RowVector(
                    IntStream.range(0, ROWS).filter(row -> levels[row] == level).toArray(), null))
        .flatMap(level -> column % 3 == 1 ? Stream.of(level) : factors.stream().map(level::times))
        .toList();
  }
}
