package dev.skiff.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class RowPartTest {
  private static final double[] ODD = {
    Double.NaN,
    Double.POSITIVE_INFINITY,
    Double.NEGATIVE_INFINITY,
    Double.MAX_VALUE,
    Double.MIN_VALUE,
    1,
    -1
  };

  @Test
  void whateverIsWrittenTheIntegersStayWithinTheBound() {
    Random random = new Random(1);
    int atTheBound = 0;
    for (int trial = 0; trial < 20_000; trial++) {
      long[] sums = new long[random.nextInt(1, 200)];
      RowPart part = new RowPart(sums.length);
      double size =
          Math.pow(
              10, random.nextBoolean() ? random.nextDouble(-2, 1) : random.nextDouble(-200, 200));
      for (int write = random.nextInt(2 * sums.length); write >= 0; write--) {
        part.add(
            random.nextInt(sums.length),
            random.nextInt(500) == 0
                ? ODD[random.nextInt(ODD.length)]
                : size * random.nextGaussian());
      }
      part.moveInto(sums);
      long squares = Arrays.stream(sums).map(x -> Math.multiplyExact(x, x)).sum();
      assertThat(squares).isLessThanOrEqualTo(65_536L * 65_536);
      atTheBound += squares > 65_400L * 65_400 ? 1 : 0;
    }
    assertThat(atTheBound).isGreaterThan(5_000);
  }

  @Test
  void aShortPartIsRoundedToTheNearestAndLeavesNothingForTheNextRow() {
    long[] sums = new long[3];
    RowPart part = new RowPart(3);
    part.add(0, 10.7 / 65_536);
    part.add(2, -0.25);
    part.moveInto(sums);
    part.add(1, 3);
    part.add(2, 4);
    part.moveInto(sums);
    assertThat(sums).containsExactly(11, 39_321, -16_384 + 52_428);
  }
}
