package dev.skiff.internal.read.parquet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import org.apache.parquet.bytes.HeapByteBufferAllocator;
import org.apache.parquet.column.values.rle.RunLengthBitPackingHybridEncoder;
import org.junit.jupiter.api.Test;

class HybridRunsTest {
  @Test
  void readsWhatParquetsOwnEncoderWrote() throws IOException {
    Random random = new Random(1);
    for (int width = 0; width <= 31; width++) {
      int[] values = new int[1 + random.nextInt(3000)];
      try (var encoder =
          new RunLengthBitPackingHybridEncoder(width, 64, 1 << 20, new HeapByteBufferAllocator())) {
        for (int i = 0; i < values.length; i++) {
          boolean repeats = i > 0 && i / 100 % 2 == 0 && random.nextInt(30) > 0;
          values[i] = repeats ? values[i - 1] : (int) random.nextLong(1L << width);
          encoder.writeInt(values[i]);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        encoder.toBytes().writeAllTo(bytes);
        HybridRuns runs =
            new HybridRuns(
                ByteBuffer.wrap(bytes.toByteArray()).order(ByteOrder.LITTLE_ENDIAN), width);
        for (int done = 0; done < values.length; ) {
          int[] read = new int[Math.min(values.length - done, 1 + random.nextInt(40))];
          if (runs.skipRepeated(values[done], read.length)) {
            Arrays.fill(read, values[done]);
          } else {
            runs.read(read, read.length);
          }
          assertThat(read).isEqualTo(Arrays.copyOfRange(values, done, done + read.length));
          done += read.length;
        }
      }
    }
  }

  @Test
  void refusesAGroupThatIsCutShort() {
    HybridRuns runs = new HybridRuns(ByteBuffer.wrap(new byte[] {3, 1, 2}), 8);
    assertThatThrownBy(() -> runs.read(new int[8], 8)).hasMessageContaining("ends within");
  }
}
