package dev.skiff.internal.site;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BatchDrawerTest {
  private record Counted(int count, BatchRules rules) implements NetworkRows {
    @Override
    public float[] start(long seed) {
      throw new AssertionError();
    }

    @Override
    public double gradient(float[] z, int[] batch, int size, float[] gradient) {
      throw new AssertionError();
    }

    @Override
    public FitSums fit(float[] z, int[] rows) {
      throw new AssertionError();
    }
  }

  private static BatchDrawer drawer(BatchRules rules, long seed, long counter, float share) {
    return new BatchDrawer(
        new Counted(100, rules),
        Train.Begin.newBuilder().setSeed(seed).setCounter(counter).setHeldOutShare(share).build(),
        "north");
  }

  private static int[] draw(BatchDrawer drawer, int rows) {
    return Arrays.copyOf(drawer.batch, drawer.draw(rows));
  }

  @Test
  void aPassUsesEachRowOnceAndNoneThatIsHeldOut() {
    BatchDrawer drawer = drawer(BatchRules.NONE, 1, 0, 0.1f);
    assertThat(drawer.heldOut).hasSize(10).isEqualTo(drawer(BatchRules.NONE, 1, 57, 0.1f).heldOut);
    assertThat(drawer.heldOut).isNotEqualTo(drawer(BatchRules.NONE, 2, 0, 0.1f).heldOut);
    for (int pass = 0; pass < 3; pass++) {
      assertThat(
              Stream.of(drawer.heldOut, draw(drawer, 30), draw(drawer, 30), draw(drawer, 30))
                  .flatMapToInt(Arrays::stream)
                  .sorted()
                  .toArray())
          .isEqualTo(IntStream.range(0, 100).toArray());
    }
  }

  @Test
  void underAPolicyOnlyWholeBlocksAreUsedAndEnoughRowsRemain() {
    int[][] blocks =
        IntStream.range(0, 5)
            .mapToObj(b -> IntStream.range(20 * b, 20 * b + 20).toArray())
            .toArray(int[][]::new);
    for (long seed = 0; seed < 5; seed++) {
      BatchDrawer drawer = drawer(new BatchRules(blocks, 70), seed, 0, 0.5f);
      assertThat(drawer.heldOut).isEqualTo(blocks[0]);
      int[] batch = draw(drawer, 21);
      assertThat(batch).hasSize(40).doesNotHaveDuplicates().doesNotContain(blocks[0]);
      assertThat(Arrays.stream(batch).map(row -> row / 20).distinct()).hasSize(2);
    }
  }
}
