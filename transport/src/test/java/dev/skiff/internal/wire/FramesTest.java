package dev.skiff.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Chunk;
import dev.skiff.v1.Instruction;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Large messages are cut into chunks, and joined again or refused. */
class FramesTest {
  private static final long NO_LIMIT = Long.MAX_VALUE;

  private final Assembler<Instruction> assembler = new Assembler<>(Instruction.parser());

  private static Instruction ofBytes(int length) {
    byte[] point = new byte[length];
    new Random(length).nextBytes(point);
    return Instruction.newBuilder()
        .setRound(7)
        .setAssess(Assess.newBuilder().setPoint(ByteString.copyFrom(point)))
        .build();
  }

  private static List<Chunk> chunks(Instruction message) {
    return Frames.of(message).stream().map(Instruction::getChunk).toList();
  }

  @Test
  void aSmallMessageIsSentAsItIs() {
    assertThat(Frames.of(ofBytes(1000))).containsExactly(ofBytes(1000));
  }

  @Test
  void aMessageBeyondTheLimitOfGrpcArrivesWholeDespiteRepeatedChunks() {
    Instruction message = ofBytes(Frames.MESSAGE_LIMIT_BYTES + 1);
    assertThat(Frames.of(message))
        .allSatisfy(
            frame -> {
              assertThat(Frames.wireBytes(frame)).isLessThan(Frames.MESSAGE_LIMIT_BYTES);
              assertThat(frame.getRound()).isEqualTo(7);
            });
    List<Chunk> chunks = chunks(message);
    for (Chunk chunk : chunks.subList(0, chunks.size() - 1)) {
      assertThat(assembler.add(chunk, NO_LIMIT)).isNull();
      assertThat(assembler.add(chunk, NO_LIMIT)).isNull();
    }
    assertThat(assembler.add(chunks.get(chunks.size() - 1), NO_LIMIT)).isEqualTo(message);
  }

  @Test
  void aMissingChunkIsRefused() {
    List<Chunk> chunks = chunks(ofBytes(3 << 20));
    assertThat(assembler.add(chunks.get(0), NO_LIMIT)).isNull();
    assertThatThrownBy(() -> assembler.add(chunks.get(2), NO_LIMIT))
        .isInstanceOf(MalformedException.class)
        .hasMessageContaining("starts at byte");
  }

  @Test
  void aMessageIsRefusedAsSoonAsItPassesTheLimit() {
    List<Chunk> chunks = chunks(ofBytes(3 << 20));
    long limit = chunks.get(0).getData().size();
    assertThat(assembler.add(chunks.get(0), limit)).isNull();
    assertThatThrownBy(() -> assembler.add(chunks.get(1), limit))
        .isInstanceOf(MalformedException.class)
        .hasMessageContaining("limit");
  }
}
