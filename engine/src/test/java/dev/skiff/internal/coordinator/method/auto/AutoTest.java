package dev.skiff.internal.coordinator.method.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Driver;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AutoTest {
  private static final MethodFactory AUTO = Auto.factory(new MethodFlags(Map.of()));

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void keepsItsMemoryThoughEveryRoundFollowsACheckpoint(boolean hasObjective) {
    List<AffineSite> sites =
        hasObjective ? AffineSite.quadratics(1, 3, 30, 1e4) : AffineSite.saddles(1, 3, 15, 1e4);
    Driver calm = Driver.of(AUTO, sites).run(1000);
    Driver rough = Driver.of(AUTO, sites);
    while (rough.running() && rough.rounds() < 1000) {
      rough.restart(true);
      rough.step();
    }
    assertThat(rough.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(rough.rounds()).isLessThan(calm.rounds() * 3 / 2);
  }

  /** In so few dimensions a line search leaves a gradient of pure noise. */
  @Test
  void solvesTinyQuadraticsCalmOrCrashing() {
    Random random = new Random(1);
    for (int seed = 0; seed < 3000; seed++) {
      int d = 1 + random.nextInt(4);
      double condition = Math.pow(10, random.nextInt(5));
      Driver run = Driver.of(AUTO, AffineSite.quadratics(seed, 1 + seed % 3, d, condition));
      run.tolerance(1e-9).runWithCrashes(100, seed % 2 == 0 ? 0 : 0.2, random);
      assertThat(run.status()).as("seed %d", seed).isEqualTo(RunStatus.CONVERGED);
    }
  }

  @Test
  void descendsRosenbrocksValley() {
    Oracle valley =
        (z, field) -> {
          Arrays.fill(field, 0);
          double value = 0;
          for (int i = 0; i + 1 < z.length; i++) {
            double bend = z[i + 1] - z[i] * z[i];
            value += 100 * bend * bend + (1 - z[i]) * (1 - z[i]);
            field[i] += -400 * z[i] * bend - 2 * (1 - z[i]);
            field[i + 1] += 200 * bend;
          }
          return value;
        };
    Driver run = new Driver(AUTO, TrainingPlan.custom(10, true), List.of(valley)).run(300);
    assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(Arrays.stream(run.solution()).map(x -> Math.abs(x - 1)).max().orElseThrow())
        .isLessThan(1e-4);
  }

  /** F(z) = Su + φ(u) for u = z − z*, with S skew and φ rising through 0, is monotone. */
  @Test
  void solvesNonlinearMonotoneOperators() {
    List<DoubleUnaryOperator> shapes =
        List.of(Math::tanh, u -> u * u * u + u, Math::expm1, u -> Math.max(u, u / 50), u -> 0);
    for (int seed = 0; seed < 100; seed++) {
      Random random = new Random(seed);
      int d = 2 * (1 + random.nextInt(10));
      DoubleUnaryOperator shape = shapes.get(seed % shapes.size());
      double spin = seed % 5 == 4 ? 1 : Math.pow(10, random.nextInt(4) - 2);
      double[] solution = random.doubles(d, -8, 8).toArray();
      Oracle operator =
          (z, field) -> {
            Arrays.setAll(field, i -> shape.applyAsDouble(z[i] - solution[i]));
            for (int i = 0; i + 1 < d; i++) {
              field[i] += spin * (z[i + 1] - solution[i + 1]);
              field[i + 1] -= spin * (z[i] - solution[i]);
            }
            return Double.NaN;
          };
      Driver run =
          new Driver(AUTO, TrainingPlan.custom(d, false), List.of(operator)).tolerance(1e-9);
      run.run(5000);
      assertThat(run.status()).as("seed %d", seed).isEqualTo(RunStatus.CONVERGED);
      assertThat(run.solution()).as("seed %d", seed).containsExactly(solution, within(1e-3));
    }
  }

  @Test
  void aThousandLikeWorkersNeedNoMoreRoundsThanAFew() {
    List<AffineSite> few = AffineSite.quadratics(4, 1, 25, 100);
    Driver many = Driver.of(AUTO, Collections.nCopies(1000, few.get(0))).run(1000);
    assertThat(many.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(many.rounds()).isLessThan(2 * Driver.of(AUTO, few).run(1000).rounds());
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void fiveMillionCoordinatesFitTheTestHeap(boolean hasObjective) {
    Oracle diagonal =
        (z, field) -> {
          double value = 0;
          for (int i = 0; i < z.length; i++) {
            double gap = z[i] - (i % 11);
            field[i] = (1 + i % 7) * gap;
            value += field[i] * gap / 2;
          }
          return value;
        };
    Driver run =
        new Driver(AUTO, TrainingPlan.custom(5_000_000, hasObjective), List.of(diagonal)).run(60);
    assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(run.solution()[4_999_999]).isCloseTo(4_999_999 % 11, within(1e-3));
  }
}
