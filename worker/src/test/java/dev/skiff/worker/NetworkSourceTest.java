package dev.skiff.worker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.custom.NetworkSource;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class NetworkSourceTest {
  /** A network of one parameter w, in which row i has the loss i·w. It notes each call's size. */
  private record Ramp(int rows, List<Integer> calls) implements Network {
    Ramp(int rows) {
      this(rows, new ArrayList<>());
    }

    @Override
    public int[][] shapes() {
      return new int[][] {{1}};
    }

    @Override
    public void start(long seed, float[] parameters) {
      parameters[0] = 1;
    }

    @Override
    public double gradient(float[] parameters, int[] batch, float[] gradient) {
      gradient[0] += (float) Arrays.stream(batch).average().orElseThrow();
      return validationLoss(parameters, batch);
    }

    @Override
    public double validationLoss(float[] parameters, int[] batch) {
      calls.add(batch.length);
      return parameters[0] * Arrays.stream(batch).average().orElseThrow();
    }
  }

  private static Source source(Network network) {
    return new NetworkSource(new NetworkCalls(network), null);
  }

  private static NetworkRows open(Source source) {
    TrainingPlan plan = TrainingPlan.customNetwork(Tensor.consecutive(List.of(new int[] {1})));
    return (NetworkRows) source.open(plan, "oslo");
  }

  /** The rows 0 to 513 have the mean 256.5, and the sum 513 · 514 / 2. */
  @Test
  void aLargeBatchIsCutIntoEvenCallsThatAreWeighedByTheirRows() {
    Ramp network = new Ramp(600);
    NetworkRows rows = open(source(network));
    float[] w = {2};
    float[] gradient = {99};

    assertThat(rows.gradient(w, IntStream.range(0, 600).toArray(), 514, gradient))
        .isCloseTo(513, within(1e-3));
    assertThat(gradient[0]).isCloseTo(256.5f, within(1e-3f));
    assertThat(network.calls).containsExactly(171, 171, 172);
    assertThat(rows.fit(w, IntStream.range(0, 514).toArray()).loss())
        .isCloseTo(513 * 514, within(1e-6));
  }

  @Test
  void underAPolicyEachRowIsInOneFixedBlockOfTheLeastSize() {
    int least = Policy.STANDARD.minBatch();
    int count = 4 * least - 1;
    Source source = source(new Ramp(count)).under(Policy.STANDARD);
    int[][] blocks = open(source).rules().blocks();

    assertThat(List.of(blocks))
        .hasSize(3)
        .allSatisfy(block -> assertThat(block).hasSizeGreaterThanOrEqualTo(least));
    assertThat(Arrays.stream(blocks).flatMapToInt(Arrays::stream).toArray())
        .containsExactlyInAnyOrder(IntStream.range(0, count).toArray());
    assertThat(open(source).rules().blocks()).isDeepEqualTo(blocks);
  }

  @Test
  void whatDoesNotFitIsRefused() {
    Source small = source(new Ramp(Policy.STANDARD.minRows() - 1));
    DataFlags custom = DataFlags.of(OperatorModel.CUSTOM);

    assertThatThrownBy(() -> small.under(Policy.STANDARD).describe(custom))
        .hasMessageContaining("min-rows");
    assertThatThrownBy(() -> source(new Ramp(0)).describe(custom))
        .hasMessageContaining("has 0 rows");
    assertThatThrownBy(() -> small.describe(DataFlags.of(OperatorModel.BILINEAR)))
        .hasMessage(
            "this worker has a network of its own, so the job needs --model custom, not bilinear");
    assertThatThrownBy(() -> small.open(TrainingPlan.custom(1, true), "oslo"))
        .hasMessageContaining("not that of this worker's network");
  }
}
