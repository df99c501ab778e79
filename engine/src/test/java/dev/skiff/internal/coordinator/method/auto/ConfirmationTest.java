package dev.skiff.internal.coordinator.method.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.Driver;
import dev.skiff.v1.Instruction;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs that end on a bound of their rounding error, against the true residual. */
class ConfirmationTest {
  private static final MethodFactory AUTO = Auto.factory(new MethodFlags(Map.of()));

  /** F(z) = Dz + q with D diagonal, which is the gradient of a quadratic. */
  private record Diagonal(double[] curvatures, double[] offsets) implements Oracle {
    @Override
    public double evaluate(double[] z, double[] field) {
      double objective = 0;
      for (int j = 0; j < z.length; j++) {
        field[j] = curvatures[j] * z[j] + offsets[j];
        objective += (curvatures[j] * z[j] / 2 + offsets[j]) * z[j];
      }
      return objective;
    }
  }

  /** Equal sites round alike, and in few dimensions an error is often near its worst. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void noRunConvergesWithATrueResidualAboveTheTolerance(boolean hasObjective) {
    int converged = 0;
    int withoutFloat64 = 0;
    for (int seed = 0; seed < 1500; seed++) {
      Random random = new Random(seed);
      int dimension = 1 + random.nextInt(seed % 2 == 0 ? 3 : 30);
      List<Diagonal> sites =
          sites(dimension, seed % 3 == 0 ? 0 : Math.pow(10, random.nextDouble(-2, 4)), random);
      double tolerance = Math.pow(10, -random.nextDouble(0.5, 12));
      Driver run =
          new Driver(AUTO, TrainingPlan.custom(dimension, hasObjective), sites)
              .tolerance(tolerance);
      boolean lastWasRounded = false;
      while (run.running() && run.rounds() < 400) {
        Instruction asked = run.round().instruction(0);
        lastWasRounded = asked.hasStep() && !asked.getStep().getExact();
        run.step();
      }
      if (run.status() == RunStatus.CONVERGED) {
        converged++;
        withoutFloat64 += lastWasRounded ? 1 : 0;
        double residual = residual(sites, run.solution());
        double first = residual(sites, new double[dimension]);
        // A float64 round has the rounding error of its own sum, and a bound must cover even that.
        double slack = lastWasRounded ? 0 : 1e-15 * largestOffset(sites) * dimension;
        assertThat(residual).as("seed %d", seed).isLessThanOrEqualTo(tolerance * first + slack);
        assertThat(residual)
            .as("seed %d", seed)
            .isLessThanOrEqualTo(run.monitor().best().residual() + slack);
      }
    }
    assertThat(converged).isGreaterThan(1400);
    assertThat(withoutFloat64).isGreaterThan(converged / 2);
  }

  @Test
  void aRoundedAnswerToAnExactQuestionIsRefused() {
    Driver run =
        new Driver(
                Auto.factory(new MethodFlags(Map.of("compressor", "none"))),
                TrainingPlan.custom(4, true),
                sites(4, 1, new Random(1)))
            .tamper(
                reply ->
                    reply.toBuilder()
                        .setDelta(reply.getDelta().toBuilder().setRounded(true))
                        .build());
    assertThatThrownBy(() -> run.run(1)).hasMessageContaining("had to be exact");
  }

  /** Sites that share a problem, apart from offsets of the given size that cancel between them. */
  private static List<Diagonal> sites(int dimension, double disagreement, Random random) {
    double[] curvatures = random.doubles(dimension, -1, 1).map(e -> Math.pow(10, e)).toArray();
    double[] shared = random.doubles(dimension, -1, 1).toArray();
    List<Diagonal> sites = new ArrayList<>();
    for (int pair = random.nextInt(4); pair >= 0; pair--) {
      double[] own = random.doubles(dimension, -1, 1).toArray();
      for (int sign : new int[] {-1, 1}) {
        double[] offsets = shared.clone();
        VectorMath.add(offsets, sign * disagreement, own);
        sites.add(new Diagonal(curvatures, offsets));
      }
    }
    return sites;
  }

  /** The norm of the exact mean of the values that the sites compute. */
  private static double residual(List<Diagonal> sites, double[] z) {
    BigDecimal[] sums = new BigDecimal[z.length];
    Arrays.fill(sums, BigDecimal.ZERO);
    double[] field = new double[z.length];
    for (Diagonal site : sites) {
      site.evaluate(z, field);
      Arrays.setAll(sums, j -> sums[j].add(new BigDecimal(field[j])));
    }
    return Math.sqrt(
        Arrays.stream(sums)
            .mapToDouble(sum -> Math.pow(sum.doubleValue() / sites.size(), 2))
            .sum());
  }

  private static double largestOffset(List<Diagonal> sites) {
    return sites.stream()
        .flatMapToDouble(site -> Arrays.stream(site.offsets))
        .map(Math::abs)
        .max()
        .orElseThrow();
  }
}
