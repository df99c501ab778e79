package dev.skiff.internal.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AxisTest {
  private static Axis axis(double min, double max, boolean logarithmic) {
    return new Axis(DoubleStream.of(min, max).summaryStatistics(), logarithmic);
  }

  @ParameterizedTest
  @CsvSource({
    "3, 97, false, 0 20 40 60 80 100",
    "-0.7, 1.2, false, -1 -0.5 0 0.5 1 1.5",
    "0, 1.0000000000000002, false, 0 0.5 1",
    "0, 2400000, false, 0 500k 1M 1.5M 2M 2.5M",
    "5, 5, false, 5 6",
    "0.02, 700, true, 1e-2 1e-1 1 10 100 1000",
    "1e-12, 1, true, 1e-12 1e-10 1e-8 1e-6 1e-4 1e-2 1"
  })
  void theTicksAreRoundAndCoverTheValues(double min, double max, boolean log, String labels) {
    assertThat(axis(min, max, log).ticks())
        .extracting(Axis.Tick::label)
        .containsExactly(labels.split(" ", -1));
  }

  @Test
  void positionsAreProportionalToTheValueOrItsLogarithm() {
    assertThat(axis(3, 97, false).position(25)).isCloseTo(0.25, within(1e-12));
    assertThat(axis(1, 1e4, true).position(10)).isCloseTo(0.25, within(1e-12));
  }
}
