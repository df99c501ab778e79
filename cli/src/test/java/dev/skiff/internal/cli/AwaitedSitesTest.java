package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.sources.Sources;
import dev.skiff.testing.Federation;
import dev.skiff.testing.HandWorker;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import dev.skiff.worker.Worker;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** {@code status} names the one site that has stopped answering, whatever it was asked. */
class AwaitedSitesTest {
  private record Phase(String name, String flags, Predicate<Instruction> freezesAt, String says) {
    @Override
    public String toString() {
      return name;
    }
  }

  @TempDir Path folder;
  private Federation federation;
  private final List<Worker> workers = new ArrayList<>();

  @BeforeEach
  void stand() {
    federation = new Federation(folder).stand();
    workers.add(Clinics.join(federation, "north"));
    workers.add(Clinics.join(federation, "south"));
  }

  @AfterEach
  void stop() {
    workers.forEach(Worker::close);
    federation.close();
  }

  static Stream<Phase> phases() {
    return Stream.of(
        new Phase("describing", "", Instruction::hasDescribe, " to read its data"),
        new Phase("configuring", "", Instruction::hasConfigure, ""),
        new Phase("a round", "", Instruction::hasStep, ""),
        new Phase("scoring", "", Instruction::hasAssess, ""),
        new Phase(
            "outlines", " --secure", asked -> asked.getSecure().hasBegin(), " to read its data"),
        new Phase(
            "keys",
            " --secure",
            asked -> asked.getSecure().hasSign(),
            " to set up the masked sums"),
        new Phase("a masked round", " --secure", Instruction::hasConfigure, ""));
  }

  private String admin(String words) {
    return Skiff.run(words, "--coordinator " + federation.address()).out();
  }

  private HandWorker west() {
    return new HandWorker(federation.address(), "west", Sources.file(Clinics.file("west"), null));
  }

  @ParameterizedTest
  @MethodSource("phases")
  void aFrozenSiteIsNamed(Phase phase) throws Exception {
    admin("submit --workers 3 --label outcome" + phase.flags);
    try (HandWorker west = west().join().workUntil(phase.freezesAt)) {
      if (phase.name.equals("a masked round")) {
        west.send(west.answer());
      }
      String expected = "  waiting for west" + phase.says + "\n";
      Waits.until("status names west alone", () -> admin("status 1").endsWith(expected));

      assertThat(statusOverRpc(west).getAwaitedWorkersList()).containsExactly("west");
    }
  }

  /** Older commands and the progress line show only the detail. */
  @Test
  void theDetailNamesASiteThatStaysSilentInARound() throws Exception {
    admin("submit --workers 3 --label outcome");
    try (HandWorker west = west().join().workUntil(Instruction::hasStep)) {
      Waits.until("there is a detail", () -> !statusOverRpc(west).getDetail().isEmpty());

      assertThat(statusOverRpc(west).getDetail()).isEqualTo("waiting for west");
    }
  }

  @Test
  void aSiteThatLeftBeforeThePlanIsNamed() throws Exception {
    admin("submit --workers 3 --label outcome");
    Waits.until("both have joined", () -> admin("status 1").contains("2 of 3"));
    workers.get(1).close();
    Waits.until("one has left", () -> admin("status 1").contains("1 of 3"));

    assertThat(admin("status 1")).contains("1 of 3 have joined (north), and south left");
  }

  private static JobStatus statusOverRpc(HandWorker via) {
    return AdminGrpc.newBlockingStub(via.channel)
        .status(StatusRequest.newBuilder().setId(1).build())
        .getJobs(0);
  }
}
