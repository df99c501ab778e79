package dev.skiff.internal.statistic;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class ValueBinsTest {
  @Test
  void aKeyIsTheNumberToSixDigitsAndSortsAsItDoes() {
    Random random = new Random(1);
    double[] numbers =
        DoubleStream.concat(
                DoubleStream.of(0, 1, -1, 1e100, -1e100, 999.9999999999999, 1000, 0.001, 9.999996),
                DoubleStream.generate(
                        () -> random.nextGaussian() * Math.pow(10, random.nextInt(200) - 101))
                    .limit(20_000))
            .sorted()
            .toArray();
    int[] keys = Arrays.stream(numbers).mapToInt(ValueBins::key).toArray();
    assertThat(keys).isSorted();
    assertThat(keys[0]).isNotNegative();
    assertThat((double) keys[keys.length - 1])
        .isLessThan(Math.pow(ValueBins.BINS, ValueBins.DEPTH));
    for (int i = 0; i < numbers.length; i++) {
      assertThat(ValueBins.value(keys[i]))
          .isEqualTo(new BigDecimal(numbers[i], new MathContext(6)).doubleValue());
    }
  }
}
