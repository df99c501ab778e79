package dev.skiff.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiscreteGaussianTest {
  private static final int DRAWS = 400_000;

  /**
   * Pearson's statistic of some draws against the exact probabilities, in bins of so many integers,
   * as standard deviations above its mean. The outer bins, beyond 3.5σ, take the tails.
   */
  private static double misfit(long deviation, long width, LongStream draws) {
    int half = (int) Math.max(4, 3.5 * (double) deviation / (double) width);
    Function<Long, Integer> bin =
        x -> (int) Math.max(-half, Math.min(half, Math.floorDiv(x, width))) + half;
    double[] weights = new double[2 * half + 1];
    for (long x = -12 * deviation; x <= 12 * deviation; x++) {
      weights[bin.apply(x)] += Math.exp(-Math.pow((double) x / (double) deviation, 2) / 2);
    }
    double[] counts = new double[weights.length];
    draws.limit(DRAWS).forEach(x -> counts[bin.apply(x)]++);
    double total = Arrays.stream(weights).sum();
    double pearson = 0;
    for (int i = 0; i < counts.length; i++) {
      double expected = DRAWS * weights[i] / total;
      pearson += Math.pow(counts[i] - expected, 2) / expected;
    }
    return (pearson - 2 * half) / Math.sqrt(4.0 * half);
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 1", "7, 1", "300, 1", "100000, 10000"})
  void theDrawsHaveTheExactProbabilities(long deviation, long width) {
    DiscreteGaussian noise = new DiscreteGaussian(deviation, new SplittableRandom(deviation));
    assertThat(misfit(deviation, width, LongStream.generate(noise::next))).isBetween(-3.5, 3.5);
  }

  @Test
  void aRoundedNormalFailsThatTest() {
    SplittableRandom random = new SplittableRandom(1);
    assertThat(misfit(1, 1, LongStream.generate(() -> Math.round(random.nextGaussian()))))
        .isGreaterThan(20);
  }

  @Test
  void theLargestDeviationDoesNotOverflow() {
    long deviation = Accounting.deviation(1, 1);
    DiscreteGaussian noise = new DiscreteGaussian(deviation, new SplittableRandom(3));
    double squares =
        LongStream.generate(noise::next)
            .limit(20_000)
            .mapToDouble(x -> Math.pow((double) x / (double) deviation, 2))
            .average()
            .orElseThrow();
    assertThat(squares).isCloseTo(1, within(0.04));
  }
}
