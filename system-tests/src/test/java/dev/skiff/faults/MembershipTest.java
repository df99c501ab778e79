package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.StatusRequest;
import dev.skiff.worker.Worker;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Workers that die, freeze, come late, come back or are not who they were. */
class MembershipTest extends Scenario {
  static Stream<JobSpec> jobs() {
    return Stream.of(MARINA, AUTO);
  }

  @ParameterizedTest
  @MethodSource("jobs")
  void aKilledWorkerIsWaitedForAndComesBackIn(JobSpec job) throws Exception {
    operators.get(1).haltAt(6);
    Worker doomed = federation.start(job).joinAll(operators).get(1);
    operators.get(1).awaitHalt();
    doomed.close();
    federation.awaitLog("w1 left");
    assertThat(federation.coordinator.result()).isNotDone();

    federation.join("w1", new Gated(SITES.get(1)));

    assertSolves(federation.result(), SITES);
    assertThat(Files.readString(out.resolve("events.jsonl")))
        .contains(
            "\"event\":\"left\",\"worker\":\"w1\"", "\"event\":\"joined\"", "\"event\":\"job\"");
  }

  @ParameterizedTest
  @MethodSource("jobs")
  void withMinWorkersTheRunGoesOnWithoutAFrozenWorker(JobSpec job) throws Exception {
    operators.get(2).haltAt(6);
    federation.start(job.withPatience(1_500, 2)).joinAll(operators);

    assertSolves(federation.result(), SITES.subList(0, 2));
    assertThat(Skiff.summary(out).get("workers").toString()).isEqualTo("[\"w0\",\"w1\"]");
    assertThat(Skiff.summary(out).get("missing_workers").toString()).isEqualTo("[\"w2\"]");
  }

  @Test
  void aWorkerThatWasLeftOutIsTakenBack() throws Exception {
    operators.get(2).haltAt(4);
    operators.get(0).haltAt(10);
    Worker doomed = federation.start(MARINA.withPatience(2_000, 2)).joinAll(operators).get(2);
    operators.get(2).awaitHalt();
    doomed.close();
    operators.get(0).awaitHalt();
    federation.log.clear();
    federation.join("w2", new Gated(SITES.get(2)));
    federation.awaitLog("w2 joined");
    Thread.sleep(200);
    operators.get(0).release();

    assertSolves(federation.result(), SITES);
    federation.awaitLog("taking in w2");
  }

  @Test
  void aRunStartsWithoutASiteThatNeverCameOnlyIfAllowedTo() throws Exception {
    federation.start(AUTO.withPatience(1_000, 0)).joinAll(operators.subList(0, 2));
    assertThat(federation.result().outcome().reason()).contains("2 of 3 have joined (w0, w1)");
    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.FAILED);
    federation.close();

    federation.start(AUTO.withPatience(1_000, 2)).joinAll(operators.subList(0, 2));
    assertSolves(federation.result(), SITES.subList(0, 2));
  }

  @Test
  void whenAllAreGoneTheRunStopsWithACheckpointAndNamesThem() throws Exception {
    operators.get(0).haltAt(8);
    federation.start(MARINA.withPatience(1_500, 0));
    ManagedChannel channel =
        NettyChannelBuilder.forAddress(federation.address().host(), federation.address().port())
            .usePlaintext()
            .build();
    try {
      Callable<List<String>> awaited =
          () ->
              AdminGrpc.newBlockingStub(channel)
                  .status(StatusRequest.getDefaultInstance())
                  .getJobs(0)
                  .getAwaitedWorkersList();
      assertThat(awaited.call()).isEmpty();
      List<Worker> workers = federation.joinAll(operators);
      operators.get(0).awaitHalt();
      // A worker that left owing an answer would restart the round, which another might then
      // answer.
      Waits.until("the others have answered", () -> awaited.call().equals(List.of("w0")));
      workers.get(2).close();
      workers.get(1).close();
      workers.get(0).close();
    } finally {
      channel.shutdownNow();
    }

    Summary stopped = federation.result();
    assertThat(stopped.outcome().status()).isEqualTo(RunStatus.FAILED);
    assertThat(stopped.outcome().reason()).contains("no answer within 1.5 s from w0, w1, w2");

    federation.start(MARINA).joinAll(Gated.all(SITES));
    federation.awaitLog("resuming from the checkpoint of round " + stopped.totals().rounds());
    assertUndisturbed(federation.result());
  }

  @Test
  void theOrderOfJoiningAndAnsweringChangesNoBit() throws Exception {
    federation.start(MARINA);
    operators.get(0).haltAt(5);
    operators.get(1).haltAt(9);
    for (int i = 2; i >= 0; i--) {
      federation.join("w" + i, operators.get(i));
      federation.awaitLog("w" + i + " joined");
    }
    for (Gated late : operators.subList(0, 2)) {
      late.awaitHalt();
      Thread.sleep(50);
      late.release();
    }
    assertUndisturbed(federation.result());
  }

  @Test
  void aSecondWorkerOfTheSameNameAndOneTooManyAreRefused() throws Exception {
    operators.get(0).haltAt(5);
    federation.start(MARINA).joinAll(operators);
    operators.get(0).awaitHalt();

    assertThatThrownBy(federation.join("w0", operators.get(1))::await)
        .hasMessageContaining("a worker named w0 is connected already");
    assertThatThrownBy(federation.join("w3", operators.get(1))::await)
        .hasMessageContaining("the job has its 3 workers already (w0, w1, w2)");

    operators.get(0).release();
    assertUndisturbed(federation.result());
  }

  @Test
  void aWorkerThatReturnsWithOtherDataIsRefused() throws Exception {
    operators.get(0).haltAt(5);
    Worker first = federation.start(MARINA).joinAll(operators).get(0);
    operators.get(0).awaitHalt();
    first.close();

    assertThatThrownBy(federation.join("w0", new Gated(SITES.get(1)))::await)
        .hasMessageContaining("it came back with other data");

    federation.join("w0", new Gated(SITES.get(0)));
    assertUndisturbed(federation.result());
  }

  @Test
  void sitesOfDifferentDimensionAreNamedOnBothSides() throws Exception {
    federation.start(Federation.job(2, "auto"));
    Worker small = federation.join("small", operators.get(0));
    federation.join("large", new Gated(AffineSite.saddles(1, 1, 5, 2).get(0)));

    assertThat(federation.result().outcome().badInput()).isTrue();
    assertThat(federation.result().outcome().reason()).contains("small", "large", "8", "10");
    assertThatThrownBy(small::await).hasMessageContaining(federation.result().outcome().reason());
  }

  @Test
  void aWorkerThatWasAwayAtTheEndStillHearsOfIt() throws Exception {
    operators.get(0).haltAt(5);
    Worker first = federation.start(MARINA.withLimits(1e-9, 50)).joinAll(operators).get(0);
    operators.get(0).awaitHalt();
    first.close();
    Waits.until("a round is done", () -> federation.rounds() > 0);
    assertThat(Skiff.run("cancel 1 --coordinator", federation.address()).status()).isZero();

    assertThat(federation.join("w0", new Gated(SITES.get(0))).await().status())
        .isEqualTo("cancelled");
  }
}
