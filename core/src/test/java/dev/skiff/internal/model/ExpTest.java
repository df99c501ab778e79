package dev.skiff.internal.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class ExpTest {
  @Test
  void isWithinTwoUnitsInTheLastPlace() {
    double worst =
        new Random(1)
            .doubles(200_000)
            .map(u -> -700 * u * u * u)
            .map(x -> Math.abs(Exp.ofNegative(x) - StrictMath.exp(x)) / Math.ulp(StrictMath.exp(x)))
            .max()
            .orElseThrow();
    assertThat(worst).isLessThanOrEqualTo(2);
  }

  @Test
  void handlesTheEnds() {
    assertThat(Exp.ofNegative(-0.0)).isEqualTo(1);
    assertThat(Exp.ofNegative(-1e300)).isZero();
    assertThat(Exp.ofNegative(Double.NEGATIVE_INFINITY)).isZero();
    assertThat(Exp.ofNegative(Double.NaN)).isNaN();
  }
}
