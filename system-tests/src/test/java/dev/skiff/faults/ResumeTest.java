package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A coordinator that dies, and folders that are damaged, full, busy or another run's. */
class ResumeTest extends Scenario {
  private List<Path> checkpoints() throws IOException {
    try (Stream<Path> files = Files.list(out)) {
      return files
          .filter(f -> f.getFileName().toString().matches("checkpoint-\\d+"))
          .sorted()
          .toList();
    }
  }

  /** Leaves a suspended run with two checkpoints, whose workers are waiting for it. */
  private List<Worker> interrupt(JobSpec job) throws Exception {
    Gated first = operators.get(0).haltAt(8);
    Gated second = operators.get(1).haltAt(14);
    List<Worker> workers = federation.start(job).joinAll(operators);
    first.awaitHalt();
    Waits.until("a checkpoint is written", () -> !checkpoints().isEmpty());
    first.release();
    second.awaitHalt();
    federation.coordinator.suspend();
    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.CANCELLED);
    federation.coordinator.close();
    second.release();
    return workers;
  }

  @Test
  void marinaResumesBitForBitAndItsWorkersRejoin() throws Exception {
    List<Worker> workers = interrupt(MARINA);
    long bytesBefore = federation.result().totals().bytes();

    Summary summary = federation.start(MARINA).result();

    assertUndisturbed(summary);
    assertThat(workers.get(2).await().solution())
        .containsExactly(summary.outcome().solution().point());
    assertThat(summary.history().rows().get(0).rounds()).isEqualTo(1);
    double since =
        federation.meters.get("skiff.bytes").counters().stream().mapToDouble(c -> c.count()).sum();
    assertThat(summary.totals().bytes()).isEqualTo(bytesBefore + (long) since);
    assertThat(checkpoints()).isEmpty();
  }

  @Test
  void autoResumes() throws Exception {
    interrupt(AUTO);
    assertSolves(federation.start(AUTO).result(), SITES);
    federation.awaitLog("resuming from the checkpoint of round");
  }

  @Test
  void aDamagedCheckpointIsPassedOverAndNamed() throws Exception {
    interrupt(MARINA);
    Path newest = checkpoints().get(1);
    byte[] bytes = Files.readAllBytes(newest);
    Files.write(newest, Arrays.copyOf(bytes, bytes.length / 2));

    assertUndisturbed(federation.start(MARINA).result());
    federation.awaitLog(newest + " is damaged");
  }

  @Test
  void aFullDiskIsReportedAndLosesNothing() throws Exception {
    Path full = Path.of("/dev/full");
    assumeTrue(Files.exists(full), "this system has no /dev/full");
    Files.createDirectories(out);
    Files.createSymbolicLink(out.resolve("checkpoint-2.tmp"), full);
    Files.createSymbolicLink(out.resolve("model.json.tmp"), full);
    Gated first = operators.get(0).haltAt(8);
    Gated second = operators.get(1).haltAt(14);
    federation.start(MARINA).joinAll(operators);
    first.awaitHalt();
    Waits.until("a checkpoint is written", () -> !checkpoints().isEmpty());
    first.release();
    federation.awaitLog("cannot write a checkpoint in " + out + ": No space left on device");
    second.release();

    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.FAILED);
    assertThat(federation.result().outcome().reason()).contains("No space left on device");

    federation.start(MARINA).joinAll(Gated.all(SITES));
    assertUndisturbed(federation.result());
    federation.awaitLog("resuming from the checkpoint");
  }

  @Test
  void otherFlagsAreRefusedAndNothingIsOverwritten() throws Exception {
    interrupt(MARINA);
    String summary = Files.readString(out.resolve("summary.json"));
    List<Path> kept = checkpoints();

    assertThatThrownBy(
            () ->
                federation.start(
                    Federation.job(3, "marina", "compressor", "q4").withLimits(1e-9, 9)))
        .hasMessageContaining("--compressor was q8 and is now q4");

    assertThat(out.resolve("summary.json")).hasContent(summary);
    assertThat(checkpoints()).isEqualTo(kept);
  }

  @Test
  void aRunThatHitItsLimitGoesOnWithAHigherOne() throws Exception {
    federation.start(AUTO.withLimits(1e-9, 5)).joinAll(operators);
    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.MAX_ROUNDS);
    assertThat(federation.result().totals().rounds()).isEqualTo(5);

    federation.start(AUTO).joinAll(operators);
    assertSolves(federation.result(), SITES);
  }

  @Test
  void aFolderThatIsInUseFinishedOrSomeoneElsesIsRefused() throws Exception {
    federation.start(AUTO);
    assertThat(Skiff.run("demo --out", out).err()).contains("is in use by another coordinator");

    federation.joinAll(operators);
    federation.result();
    String model = Files.readString(out.resolve("model.json"));
    assertThatThrownBy(() -> federation.start(AUTO)).hasMessageContaining("holds a finished run");

    Files.delete(out.resolve("summary.json"));
    assertThatThrownBy(() -> federation.start(AUTO))
        .hasMessageContaining("already holds model.json");
    assertThat(out.resolve("model.json")).hasContent(model);
  }
}
