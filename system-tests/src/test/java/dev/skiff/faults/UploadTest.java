package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.testing.Federation;
import dev.skiff.testing.HandWorker;
import dev.skiff.testing.Skiff;
import dev.skiff.v1.Chunk;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Upload;
import io.grpc.StatusRuntimeException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Uploads that are late, repeated or malformed, from a worker on the unary RPCs. */
class UploadTest extends Scenario {
  private record Damage(
      String name, Predicate<Instruction> when, Function<Upload, List<Upload>> how) {
    @Override
    public String toString() {
      return name;
    }
  }

  private HandWorker joinByHand() {
    federation.join("w0", operators.get(0));
    federation.join("w2", operators.get(2));
    return new HandWorker(federation.address(), "w1", SITES.get(1)).join();
  }

  @Test
  void unaryAndStreamingWorkersShareOneRun() throws Exception {
    federation.start(MARINA);
    try (HandWorker worker = joinByHand()) {
      assertThat(worker.workUntil(Instruction::hasFinish).asked.getFinish().getStatus())
          .isEqualTo("converged");
    }
    assertUndisturbed(federation.result());
  }

  @Test
  void repeatedAndLateUploadsEnterNoRound() throws Exception {
    federation.start(MARINA);
    try (HandWorker worker = joinByHand()) {
      Upload old = worker.workUntil(Instruction::hasStep).answer();
      worker.send(old);
      for (int i = 0; i < 10; i++) {
        Upload upload = worker.answer();
        worker.send(upload);
        Instruction next = worker.asked;
        worker.send(upload);
        assertThat(worker.asked).isEqualTo(next);
        worker.send(old);
        assertThat(worker.asked).isEqualTo(next);
      }
      worker.workUntil(Instruction::hasFinish);
    }
    assertThat(federation.rejected("stale")).isEqualTo(20);
    assertUndisturbed(federation.result());
  }

  @Test
  void anUploadMeantForAnEarlierCoordinatorIsTurnedAway() throws Exception {
    federation.start(MARINA);
    try (HandWorker worker = joinByHand()) {
      Upload late = worker.workUntil(asked -> asked.getRound() == 9).answer();
      ByteString oldSession = worker.session;
      federation.start(MARINA);
      worker.join().workUntil(asked -> asked.getRound() == 9);
      ByteString newSession = worker.session;

      worker.session = oldSession;
      assertThatThrownBy(() -> worker.send(late)).hasMessageContaining("another coordinator's");

      worker.session = newSession;
      worker.workUntil(Instruction::hasFinish);
    }
    assertUndisturbed(federation.result());
  }

  @Test
  void anUploadForAnEarlierJobIsDropped() throws Exception {
    federation.stand();
    String at = " --coordinator " + federation.address();
    try (HandWorker worker = joinByHand()) {
      Skiff.run("submit --workers 3 --method marina --seed 5" + at);
      Skiff.run("submit --workers 3 --method marina --compressor q8 --tolerance 1e-9" + at);
      Upload late = worker.workUntil(Instruction::hasStep).answer();
      Skiff.run("cancel 1" + at);

      worker.send(late);
      assertThat(worker.asked.getFinish().getStatus()).isEqualTo("cancelled");
      worker.workUntil(Instruction::hasStep).send(late);
      assertThat(worker.workUntil(Instruction::hasFinish).asked.getFinish().getStatus())
          .isEqualTo("converged");
    }
    assertThat(federation.rejected("stale")).isGreaterThanOrEqualTo(2);
    try (Federation calm = new Federation(temporary.resolve("calm")).start(MARINA)) {
      calm.joinAll(operators);
      calm.result();
    }
    assertThat(Skiff.json(out.resolve("jobs/2/model.json")).get("solution"))
        .isEqualTo(Skiff.json(temporary.resolve("calm/model.json")).get("solution"))
        .isNotNull();
  }

  static Stream<Damage> damages() {
    return Stream.of(
        new Damage("short", Instruction::hasStep, good -> payload(good, bytes(good).substring(1))),
        new Damage(
            "oversized",
            Instruction::hasStep,
            good -> payload(good, bytes(good).concat(bytes(good)))),
        new Damage("NaN", Instruction::hasEpoch, good -> endingIn(good, Double.NaN)),
        new Damage(
            "infinite", Instruction::hasEpoch, good -> endingIn(good, Double.NEGATIVE_INFINITY)),
        new Damage(
            "of another kind",
            Instruction::hasStep,
            good -> List.of(good.toBuilder().setReady(Ready.getDefaultInstance()).build())),
        new Damage(
            "cut short in its last chunk",
            Instruction::hasEpoch,
            good -> {
              ByteString whole = good.toByteString();
              return List.of(
                  chunk(good, whole.substring(0, 30), 0, false),
                  chunk(good, whole.substring(30, 50), 30, true));
            }));
  }

  @ParameterizedTest
  @MethodSource("damages")
  void noPartOfAMalformedUploadIsAppliedAndItsSenderIsNamed(Damage damage) throws Exception {
    federation.start(MARINA);
    try (HandWorker worker = joinByHand()) {
      List<Upload> frames = damage.how.apply(worker.workUntil(damage.when).answer());
      assertThatThrownBy(() -> frames.forEach(worker::send))
          .isInstanceOf(StatusRuntimeException.class)
          .hasMessageContainingAll("FAILED_PRECONDITION", "malformed");
      federation.awaitLog("refused w1: its upload was malformed");
      assertThat(federation.rejected("malformed")).isEqualTo(1);

      worker.join().workUntil(Instruction::hasFinish);
    }
    assertUndisturbed(federation.result());
  }

  @Test
  void chunksBeyondTheLimitAreRefusedAsTheyArrive() throws Exception {
    federation.start(MARINA);
    try (HandWorker worker = joinByHand()) {
      Upload good = worker.workUntil(Instruction::hasEpoch).answer();
      ByteString piece = ByteString.copyFrom(new byte[3 << 20]);
      assertThatThrownBy(
              () -> {
                for (long i = 0; i < 23; i++) {
                  worker.send(chunk(good, piece, i * piece.size(), false));
                }
              })
          .hasMessageContaining("larger than the limit");
    }
  }

  @Test
  void aStepThatIsTooLargeEndsAsDivergedWithTheBestModel() throws Exception {
    var worker =
        federation.start(Federation.job(3, "marina", "step", "5")).joinAll(operators).get(0);

    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.DIVERGED);
    assertThat(worker.await().status()).isEqualTo("diverged");
    assertThat(worker.await().solution()).containsExactly(new double[8]);
    assertThat(Skiff.summary(out).get("relative_residual").getAsDouble()).isEqualTo(1);
  }

  private static ByteString bytes(Upload upload) {
    return upload.getDelta().getPayload();
  }

  private static List<Upload> payload(Upload good, ByteString bytes) {
    return List.of(
        good.toBuilder().setDelta(good.getDelta().toBuilder().setPayload(bytes)).build());
  }

  private static List<Upload> endingIn(Upload good, double value) {
    ByteString start = bytes(good).substring(0, bytes(good).size() - Double.BYTES);
    return payload(good, start.concat(ByteString.copyFrom(Float64.pack(new double[] {value}))));
  }

  private static Upload chunk(Upload good, ByteString data, long offset, boolean last) {
    return Upload.newBuilder()
        .setRound(good.getRound())
        .setChunk(Chunk.newBuilder().setData(data).setOffset(offset).setLast(last))
        .build();
  }
}
