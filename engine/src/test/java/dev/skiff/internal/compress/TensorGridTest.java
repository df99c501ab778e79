package dev.skiff.internal.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Tensor;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TensorGridTest {
  private static final List<Tensor> LAYERS =
      Tensor.consecutive(List.of(new int[] {90, 60}, new int[] {60}, new int[] {1}));

  private static byte[] encode(int rows, int columns, float spacing, float... values) {
    TensorGrid grid = new TensorGrid(Tensor.consecutive(List.of(new int[] {rows, columns})));
    grid.round(values, new float[] {spacing});
    return grid.encode();
  }

  /** Both expected values come from a Python program that follows the text of network.proto. */
  @Test
  void theBytesAreThoseOfTheSpecification() {
    assertThat(HexFormat.of().formatHex(encode(2, 3, 0.5f, 0, 0.5f, -1, 0, 1.5f, 20)))
        .isEqualTo("0000003f9837777f9bb95180");
    float[] values = new float[3000];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) Math.floorDiv((i * i % 23 - 11) * (i % 5), 1 + i / 50 % 7);
    }
    CRC32 checksum = new CRC32();
    checksum.update(encode(60, 50, 1, values));
    assertThat(checksum.getValue()).isEqualTo(449274916L);
  }

  @ParameterizedTest
  @ValueSource(floats = {TensorGrid.FINEST, 0.5f, 3, TensorGrid.COARSEST})
  void whatIsSentAndWhatIsLeftMakeUpTheVector(float coarseness) {
    Random random = new Random(1);
    float[] vector = new float[Tensor.dimension(LAYERS)];
    for (int i = 0; i < vector.length - 1; i++) {
      vector[i] = (float) (random.nextGaussian() * Math.exp(2 * random.nextGaussian()));
    }
    TensorGrid sender = new TensorGrid(LAYERS);
    float[] left = vector.clone();
    float[] spacings = sender.spacingsFor(left, coarseness);
    sender.round(left, spacings);
    for (int i = 0; i < LAYERS.get(0).size(); i++) {
      assertThat(Math.abs(left[i])).isLessThan(0.6f * spacings[0]);
    }
    TensorGrid receiver = new TensorGrid(LAYERS);
    receiver.decode(sender.encode());
    receiver.addTo(left, 1);
    assertThat(left).containsExactly(vector, within(1e-3f));
  }

  @Test
  void independentIntegersCostLittleMoreThanTheirEntropy() {
    Random random = new Random(2);
    float[] values = new float[100_000];
    for (int i = 0; i < values.length; i++) {
      values[i] = random.nextInt(10) > 0 ? 0 : random.nextBoolean() ? 1 : -1;
    }
    double bits = -(0.9 * Math.log(0.9) + 0.1 * Math.log(0.05)) / Math.log(2) * values.length;
    assertThat(8.0 * encode(1000, 100, 1, values).length).isBetween(0.98 * bits, 1.04 * bits);
  }

  @Test
  void bytesThatAreCutShortOrTooManyAreRefused() {
    byte[] whole = encode(2, 3, 0.5f, 0, 0.5f, -1, 0, 1.5f, 20);
    TensorGrid grid = new TensorGrid(Tensor.consecutive(List.of(new int[] {2, 3})));
    for (int length : new int[] {0, 3, 6, whole.length - 1, whole.length + 1}) {
      assertThatThrownBy(() -> grid.decode(Arrays.copyOf(whole, length)))
          .isInstanceOf(MalformedException.class);
    }
  }
}
