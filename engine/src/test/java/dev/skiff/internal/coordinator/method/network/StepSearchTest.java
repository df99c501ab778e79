package dev.skiff.internal.coordinator.method.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StepSearchTest {
  private static double longest(DoubleUnaryOperator loss) {
    StepSearch search = new StepSearch(loss.applyAsDouble(0));
    for (int tries = 1; !search.ended(); tries++) {
      assertThat(tries).isLessThanOrEqualTo(6);
      search.report(search.next(), loss.applyAsDouble(search.next()));
    }
    return search.longest();
  }

  /** A parabola is back at its first value at twice the step to its lowest. */
  @ParameterizedTest
  @ValueSource(doubles = {2e-4, 3e-3, 0.01, 0.04, 0.2, 0.45})
  void itFindsWhereAParabolaIsBackAtTheStart(double lowest) {
    assertThat(longest(step -> Math.pow(step - lowest, 2))).isCloseTo(2 * lowest, withinPercentage(15));
  }

  @Test
  void anOverflowCountsAsTooLong() {
    assertThat(longest(step -> step > 0.01 ? Double.NaN : -step)).isBetween(0.005, 0.01);
  }

  @Test
  void itEndsIfEveryStepHelpsOrNoneDoes() {
    assertThat(longest(step -> -step)).isInfinite();
    assertThat(longest(step -> step)).isBetween(1e-5, 1e-3);
  }
}
