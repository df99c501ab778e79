package dev.skiff.internal.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.MalformedException;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class IntegerCodeTest {
  @Test
  void integersOfEverySizeComeBack() {
    Random random = new Random(1);
    for (int trial = 0; trial < 200; trial++) {
      double[] integers =
          DoubleStream.generate(() -> (double) (random.nextLong() >> random.nextInt(12, 64)))
              .limit(trial)
              .toArray();
      assertThat(IntegerCode.decode(IntegerCode.encode(integers), trial)).isEqualTo(integers);
    }
  }

  @Test
  void sparseIntegersTakeLittleMoreThanTheirEntropy() {
    Random random = new Random(2);
    double[] integers =
        DoubleStream.generate(() -> random.nextInt(16) > 0 ? 0 : 2 * random.nextInt(2) - 1)
            .limit(80_000)
            .toArray();
    double entropy = (4 + 1) / 16.0 + 15 / 16.0 * Math.log(16 / 15.0) / Math.log(2);
    assertThat(8.0 * IntegerCode.encode(integers).length)
        .isLessThan(1.05 * entropy * integers.length);
  }

  @Test
  void aCodeThatIsCutShortIsRefused() {
    byte[] code = IntegerCode.encode(new double[] {5, -700, 123_456});
    assertThatThrownBy(() -> IntegerCode.decode(Arrays.copyOf(code, code.length - 1), 3))
        .isInstanceOf(MalformedException.class);
  }
}
