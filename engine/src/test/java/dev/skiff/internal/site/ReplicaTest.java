package dev.skiff.internal.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.VectorInstruction;
import dev.skiff.internal.protocol.VectorInstruction.Epoch;
import dev.skiff.internal.protocol.VectorInstruction.Inspect;
import dev.skiff.internal.protocol.VectorInstruction.Step;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import dev.skiff.internal.protocol.VectorReply.Delta;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReplicaTest {
  private final Replica replica =
      new Replica((z, field) -> field[0] = 3 * z[0], TrainingPlan.custom(1, false), "a");

  private static byte[] pack(double value) {
    return Float64.pack(new double[] {value});
  }

  @Test
  void aMalformedInstructionChangesNothing() {
    assertThatThrownBy(() -> replica.answer(new Step(pack(1)))).hasMessageContaining("before");
    replica.answer(new Epoch(pack(1)));
    replica.answer(new Step(pack(2)));
    List<VectorInstruction> malformed =
        List.of(
            new Epoch(new byte[7]),
            new Epoch(pack(Double.NaN)),
            new Epoch(pack(5), Terms.PLAIN, 0, 0, 3, 3),
            new Step(new byte[9]),
            new Step(pack(1), Float.NaN, 0, false),
            new Inspect(false, true, 99, 0));
    for (VectorInstruction instruction : malformed) {
      assertThatThrownBy(() -> replica.answer(instruction)).isInstanceOf(MalformedException.class);
    }
    Delta delta = (Delta) replica.answer(new Step(pack(4), 0.5f, 0, false));
    assertThat(replica.point()).containsExactly(1 + 2 + (4 + 0.5 * 2));
    assertThat(delta.payload()).isEqualTo(pack(15));
  }
}
