package dev.skiff.internal.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Pins the wire format to bytes that were worked out in Python from vectors.proto's comments. */
class LayoutTest {
  private static final double[] VALUES = {0.5, -3, 7, 0, 1.25, -0.75};
  private static final Draw DRAW = new Draw(7, 3, "Zürich", 1, 3);

  @ParameterizedTest
  @CsvSource({
    "q4, e07f487e68",
    "randk:0.5, 0000003f000040c00000a03f",
    "permk, 000040c000000000",
    "topk:0.3, 010000021600003810"
  })
  void encodes(String name, String hex) {
    byte[] payload = Compressor.parse(name).forTracking().encode(VALUES, DRAW);
    assertThat(HexFormat.of().formatHex(payload)).isEqualTo(hex);
  }

  @Test
  void decodesAGrid() {
    double[] decoded = new double[VALUES.length];
    Grid.ANY.decode(HexFormat.of().parseHex("a07f5c7091471b"), decoded, DRAW);
    assertThat(decoded).isEqualTo(VALUES);
  }

  @Test
  void drawsTheSpecifiedStream() {
    assertThat(DRAW.own().nextLong()).isEqualTo(0x74F604C478BFC0F6L);
  }
}
