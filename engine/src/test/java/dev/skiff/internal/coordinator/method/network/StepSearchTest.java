package dev.skiff.internal.coordinator.method.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StepSearchTest {
  private static double best(DoubleUnaryOperator loss) {
    StepSearch search = new StepSearch(loss.applyAsDouble(0));
    for (int tries = 1; !search.ended(); tries++) {
      assertThat(tries).isLessThanOrEqualTo(6);
      search.report(loss.applyAsDouble(search.next()));
    }
    return search.best();
  }

  /** The loss is (step − lowest)². */
  @ParameterizedTest
  @ValueSource(doubles = {2e-4, 3e-3, 0.01, 0.04, 0.2, 0.45})
  void itFindsTheLowestPointOfAParabola(double lowest) {
    assertThat(best(step -> Math.pow(step - lowest, 2))).isCloseTo(lowest, withinPercentage(0.01));
  }

  @Test
  void anOverflowCountsAsTooLong() {
    assertThat(best(step -> step > 0.01 ? Double.NaN : -step)).isBetween(0.002, 0.01);
  }

  @Test
  void aLowerLossBeyondARiseIsNotTaken() {
    assertThat(best(step -> step > 0.1 ? -1 : Math.pow(step - 0.01, 2)))
        .isCloseTo(0.01, withinPercentage(0.01));
  }

  @Test
  void itEndsIfEveryStepHelpsOrNoneDoes() {
    assertThat(best(step -> -step)).isInfinite();
    assertThat(best(step -> step)).isBetween(1e-5, 1e-3);
  }
}
