package dev.skiff.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.math.BigInteger;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AccountingTest {
  /**
   * The third column is the ε of Google's dp-accounting 0.7.0, from its RdpAccountant on 60
   * Gaussian events whose ρ add up to the first, with 200,000 orders. The fourth is the exact ε of
   * one such event, from its privacy loss distribution, below which no conversion may fall.
   */
  @ParameterizedTest
  @CsvSource({
    "1e-5, 1e-6, 0.0156498728, 0.0140914",
    "0.00664, 1e-6, 0.499938953, 0.461868",
    "0.02436, 1e-6, 1.00008859, 0.927475",
    "0.3111, 1e-6, 4.0002513, 3.73779",
    "0.1, 1e-9, 2.71548189, 2.58287",
    "0.5, 1e-3, 3.53656185, 3.13867",
    "20, 1e-6, 51.7194045, 49.3193"
  })
  void theConversionIsThatOfGooglesAccountant(
      double rho, double delta, double epsilon, double exact) {
    assertThat(Accounting.epsilon(Math.round(rho * 1e12), delta))
        .isCloseTo(epsilon, withinPercentage(1e-5))
        .isGreaterThan(exact);
    assertThat(Accounting.rho(Accounting.cost(epsilon, delta)))
        .isCloseTo(rho, withinPercentage(1e-4));
  }

  @Test
  void aJobsCostIsTheGreatestWithinItsEpsilon() {
    Random random = new Random(1);
    for (int trial = 0; trial < 300; trial++) {
      double epsilon = Math.pow(10, random.nextDouble(-2, 2));
      double delta = Math.pow(10, random.nextDouble(-15, -2));
      long cost = Accounting.cost(epsilon, delta);
      assertThat(Accounting.epsilon(cost, delta)).isLessThan(epsilon * (1 + 1e-13));
      assertThat(Accounting.epsilon(cost + 2, delta)).isGreaterThan(epsilon);
    }
  }

  /** In whole numbers, Δ² / (2 h σ²) ≤ cost / 10¹². */
  @Test
  void theNoiseOfTheSharingSitesCostsNoMoreThanIsCharged() {
    Random random = new Random(2);
    for (int trial = 0; trial < 10_000; trial++) {
      long cost = (long) Math.pow(10, random.nextDouble(0, 13.8));
      int sites = random.nextInt(1, 512);
      long deviation = Accounting.deviation(cost, sites);
      assertThat(
              BigInteger.valueOf(deviation).pow(2).multiply(BigInteger.valueOf(2L * sites * cost)))
          .isGreaterThan(
              BigInteger.valueOf(RowPart.BOUND * RowPart.BOUND).multiply(BigInteger.TEN.pow(12)));
      assertThat(deviation).as("the shares must be wide on the grid").isGreaterThan(200);
    }
  }
}
