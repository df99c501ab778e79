package dev.skiff.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.VectorInstruction.Epoch;
import dev.skiff.internal.protocol.VectorInstruction.Inspect;
import dev.skiff.internal.protocol.VectorInstruction.Step;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import dev.skiff.internal.protocol.VectorReply.Delta;
import dev.skiff.internal.protocol.VectorReply.Inspection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class VectorWireTest {
  private static final byte[] BYTES = {1, 2, 3};

  private static void assertAlike(Object actual, Object expected) {
    assertThat(actual).usingRecursiveComparison().isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "fp32", "q3", "randk:0.1", "permk", "topk:0.2"})
  void anEpochKeepsItsTerms(String name) {
    Epoch epoch = new Epoch(BYTES, new Terms(Compressor.parse(name), Grid.ANY, 0.5), -1, 9, 2, 5);
    Epoch back = VectorWire.fromProto(VectorWire.toProto(epoch));
    assertAlike(back, epoch);
    assertThat(back.terms()).isEqualTo(epoch.terms());
  }

  @Test
  void theOtherMessagesRoundTrip() {
    Step step = new Step(BYTES, 0.3f, 32_000, true);
    assertAlike(VectorWire.fromProto(VectorWire.toProto(step)), step);
    Inspect inspect = new Inspect(false, true, 2, 0.01f);
    assertAlike(VectorWire.fromProto(VectorWire.toProto(inspect)), inspect);
    Inspection inspection =
        new Inspection(new OperatorBounds(2, 0), new PackedHessian(BYTES, new byte[1]));
    assertAlike(VectorWire.fromProto(VectorWire.toProto(inspection)), inspection);
    assertThat(VectorWire.fromProto(VectorWire.toProto(new Delta(BYTES, 0))).loss()).isZero();
    assertThat(VectorWire.toProto(new Delta(BYTES, Double.NaN)).getSerializedSize()).isEqualTo(5);
  }

  @Test
  void anEpochWithoutCodecsIsMalformed() {
    assertThatThrownBy(() -> VectorWire.fromProto(dev.skiff.v1.Epoch.getDefaultInstance()))
        .isInstanceOf(MalformedException.class);
  }
}
