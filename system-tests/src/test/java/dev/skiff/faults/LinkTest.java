package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.Limits;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.report.Summary;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import dev.skiff.testing.HandWorker;
import dev.skiff.testing.Proxy;
import dev.skiff.testing.Waits;
import dev.skiff.v1.Instruction;
import dev.skiff.worker.Worker;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What crosses the socket, and links that are cut or fall silent. */
class LinkTest extends Scenario {
  @Test
  void reportedBytesAreThoseOnTheSocketLessHttp2Framing() throws Exception {
    federation.start(MARINA);
    try (Proxy proxy = Proxy.readingFrames(federation.address().port())) {
      List<Worker> workers =
          IntStream.range(0, 3)
              .mapToObj(i -> federation.join("w" + i, operators.get(i), proxy.address()))
              .toList();
      for (Worker worker : workers) {
        worker.await();
      }
      Summary summary = federation.result();

      assertThat(summary.totals().bytesUp()).isEqualTo(proxy.up.data.get());
      assertThat(summary.totals().bytesDown()).isEqualTo(proxy.down.data.get());
      double metered =
          federation.meters.get("skiff.bytes").counters().stream()
              .mapToDouble(c -> c.count())
              .sum();
      assertThat((long) metered).isEqualTo(summary.totals().bytes());
      // A 9-byte frame header for each message, and a few hundred bytes to open each connection.
      long framing = 3 * (9 * (summary.totals().rounds() + 4) + 400);
      assertThat(proxy.up.socket.get() - proxy.up.data.get()).isBetween(1L, framing);
      assertThat(proxy.down.socket.get() - proxy.down.data.get()).isBetween(1L, framing);
    }
  }

  @Test
  void unaryCallsAreCountedTheSameWay() throws Exception {
    federation.start(Federation.job(1, "auto"));
    try (Proxy proxy = Proxy.readingFrames(federation.address().port());
        HandWorker worker = new HandWorker(Address.parse(proxy.address()), "w", SITES.get(0))) {
      worker.join().workUntil(Instruction::hasFinish);

      assertThat(federation.result().totals().bytesUp()).isEqualTo(proxy.up.data.get());
      assertThat(federation.result().totals().bytesDown()).isEqualTo(proxy.down.data.get());
    }
  }

  /** An upload here takes about 35 bytes, so the cuts fall before, within and after one. */
  @ParameterizedTest
  @ValueSource(ints = {0, 5, 20, 34, 35, 36, 60})
  void aDeltaCountsAtMostOnceWhereverTheLinkIsCut(int bytes) throws Exception {
    federation.start(MARINA);
    try (Proxy proxy = Proxy.to(federation.address().port())) {
      federation.join("w0", operators.get(0));
      federation.join("w1", operators.get(1).haltAt(12), proxy.address());
      federation.join("w2", operators.get(2));
      operators.get(1).awaitHalt();
      proxy.up.cutAfter(bytes);
      operators.get(1).release();

      assertUndisturbed(federation.result());
      assertThat(proxy.connections.get()).isEqualTo(2);
    }
  }

  @Test
  void aVectorLargerThanAMessageTravelsInChunks() throws Exception {
    solveDiagonal(600_000, "compressor", "none");
  }

  @Test
  @Tag("slow")
  void fiveMillionCoordinatesWork() throws Exception {
    solveDiagonal(5_000_000);
  }

  private void solveDiagonal(int dimension, String... flags) throws Exception {
    Diagonal loss = new Diagonal(dimension);
    Worker worker = federation.start(Federation.job(1, "auto", flags)).join("w", loss);

    assertThat(worker.await().status()).isEqualTo("converged");
    double[] z = worker.await().solution();
    double[] expected = loss.minimiser();
    assertThat(z).hasSize(dimension);
    double error =
        IntStream.range(0, dimension).mapToDouble(j -> Math.pow(z[j] - expected[j], 2)).sum();
    assertThat(Math.sqrt(error / dimension)).isLessThan(2e-6);
  }

  @Test
  void aDimensionPastTheLimitIsRefusedAtTheStart() throws Exception {
    Worker worker =
        federation.start(Federation.job(1, "auto")).join("w", new Diagonal(Limits.DIMENSION + 1));

    assertThatThrownBy(worker::await).hasMessageContaining("it must be from 1 to 16777216");
    assertThat(federation.result().outcome().reason()).startsWith("w: ").contains("16777216");
    assertThat(federation.result().totals().rounds()).isZero();
  }

  @Test
  @Tag("slow")
  void aLongComputationKeepsItsLinkWhileASilentLinkIsNoticedAndRedialled() throws Exception {
    federation.start(MARINA);
    try (Proxy quiet = Proxy.to(federation.address().port());
        Proxy dropping = Proxy.to(federation.address().port())) {
      Gated slow = operators.get(0).haltAt(10);
      federation.join("w0", slow, quiet.address());
      federation.join("w1", operators.get(1), dropping.address());
      federation.join("w2", operators.get(2));
      slow.awaitHalt();
      dropping.silence();

      // The stated time is 30 s, and both waits give up at 90 s.
      federation.awaitLog("w1 left");
      Waits.until("w1 redials", () -> dropping.connections.get() > 1);
      dropping.restore();
      // In all, longer than the 60 s after which an idle connection is closed.
      Thread.sleep(35_000);
      slow.release();

      assertUndisturbed(federation.result());
      assertThat(quiet.connections.get()).isEqualTo(1);
    }
  }
}
