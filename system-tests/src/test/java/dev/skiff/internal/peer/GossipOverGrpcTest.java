package dev.skiff.internal.peer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import dev.skiff.testing.Proxy;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Loss;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real workers on a ring of four, each behind a proxy that its lesser neighbours dial. */
class GossipOverGrpcTest {
  private static final JobSpec JOB = Federation.job(4, "gossip").withLimits(1e-10, 100_000);

  /** Well into the rounds, and well before their end. */
  private static final int MID_RUN_CALL = 40;

  private final List<AffineSite> sites = AffineSite.quadratics(1, 4, 6, 100);
  private final List<HeldLoss> losses = sites.stream().map(HeldLoss::new).toList();
  private final List<Worker> workers = new ArrayList<>();
  private final List<Proxy> proxies = new ArrayList<>();
  private final MeterRegistry workerMeters = new SimpleMeterRegistry();
  private Federation federation;

  @BeforeEach
  void open(@TempDir Path folder) {
    federation = new Federation(folder);
  }

  @AfterEach
  void nothingIsLeftRunning() {
    workers.forEach(Worker::close);
    proxies.forEach(Proxy::close);
    federation.close();
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().startsWith("skiff-gossip"));
    assertThat(workerMeters.find("skiff.peer.round").gauges()).isEmpty();
  }

  private void join(int member, Loss loss) throws IOException {
    int port = Waits.freePort();
    Proxy proxy = Proxy.readingFrames(port);
    proxies.add(proxy);
    workers.add(
        Worker.builder()
            .coordinator(federation.address().toString())
            .name("w" + member)
            .operator(loss)
            .meterRegistry(workerMeters)
            .peerAddress("127.0.0.1:" + port, proxy.address())
            .start());
  }

  private void start(JobSpec job) throws IOException {
    federation.start(job);
    for (int member = 0; member < losses.size(); member++) {
      join(member, losses.get(member));
    }
  }

  /** Starts a run, and returns once this worker is stuck in the middle of it. */
  private Gated startAndHalt(JobSpec job, int member) throws Exception {
    Gated gate = losses.get(member).gate().haltAt(MID_RUN_CALL);
    start(job);
    gate.awaitHalt();
    return gate;
  }

  private Summary assertSolves(List<AffineSite> pooled) throws Exception {
    Summary summary = federation.result();
    assertThat(summary.outcome().status()).as(summary.toJson()).isEqualTo(RunStatus.CONVERGED);
    assertThat(summary.outcome().solution().point())
        .containsExactly(AffineSite.solution(pooled), within(1e-8));
    return summary;
  }

  private double gauge(String name) {
    Gauge gauge = federation.meters.find("skiff.gossip." + name).gauge();
    return gauge == null ? Double.NaN : gauge.value();
  }

  private double peerRound() {
    return workerMeters.get("skiff.peer.round").tag("worker", "w0").gauge().value();
  }

  @Test
  void theBytesAndRoundsAreThePeersOwn() throws Exception {
    start(JOB);
    Summary summary = assertSolves(sites);
    long crossed = proxies.stream().mapToLong(p -> p.up.data.get() + p.down.data.get()).sum();
    long counted = summary.outcome().progress().peerBytes();
    // A few last offers may follow the last poll.
    assertThat((double) counted).isCloseTo((double) crossed, within(0.03 * (double) crossed));
    long offerBytes = 2L * 4 * Double.BYTES * 6;
    assertThat(summary.totals().rounds())
        .isBetween(counted / (3 * offerBytes), counted / offerBytes);
    assertThat(summary.totals().bytesUp()).isGreaterThan(counted);
  }

  @Test
  void linksThatAreCutInTheMiddleOfMessagesChangeNothing() throws Exception {
    start(JOB);
    for (int cuts = 0; cuts < 8 && !federation.coordinator.result().isDone(); cuts++) {
      Proxy proxy = proxies.get(1 + cuts % 3);
      long before = proxy.connections.get();
      (cuts % 2 == 0 ? proxy.up : proxy.down).cutAfter(700 + 37L * cuts);
      Waits.until(
          "the link is back",
          () -> proxy.connections.get() > before || federation.coordinator.result().isDone());
    }
    assertSolves(sites);
    assertThat(proxies.stream().mapToLong(proxy -> proxy.connections.get()).sum()).isGreaterThan(4);
  }

  @Test
  void aSplitIsReportedAndTheRunGoesOnWhenItHeals() throws Exception {
    Gated gate = startAndHalt(JOB, 0);
    proxies.get(3).sever();
    gate.release();
    federation.awaitLog("into {w0, w1, w2}, {w3}");
    assertThat(federation.log).anyMatch(line -> line.contains("cannot reach w3 at"));
    assertThat(gauge("components")).isEqualTo(2);
    assertThat(gauge("links.up")).isEqualTo(2);
    assertThat(gauge("links")).isEqualTo(4);
    assertThat(gauge("disagreement")).isPositive();
    proxies.get(3).restore();
    assertSolves(sites);
  }

  @Test
  void thePeersGoOnWhileTheCoordinatorIsAway() throws Exception {
    Gated gate = startAndHalt(JOB, 2);
    federation.coordinator.suspend();
    federation.coordinator.close();
    double before = peerRound();
    gate.release();
    Waits.until("the peers have gone on", () -> peerRound() > before + 15);
    federation.start(JOB);
    assertThat((double) assertSolves(sites).totals().rounds()).isGreaterThan(before + 15);
    assertThat(federation.log).anyMatch(line -> line.contains("resuming"));
    assertThat(proxies.stream().mapToLong(proxy -> proxy.connections.get()).sum()).isEqualTo(4);
  }

  @Test
  void theLeadingWorkerComesBackWithNoStateAtAnotherAddress() throws Exception {
    startAndHalt(JOB, 0);
    workers.get(0).close();
    workers.get(2).close();
    join(0, new HeldLoss(sites.get(0)));
    join(2, new HeldLoss(sites.get(2)));
    assertSolves(sites);
  }

  @Test
  void withMinWorkersTheRestSolveTheirOwnProblem() throws Exception {
    startAndHalt(JOB.withPatience(1500, 3), 0);
    workers.get(0).close();
    assertThat(assertSolves(sites.subList(1, 4)).outcome().missing()).containsExactly("w0");
  }

  @Test
  void aMetricOfSeveralMegabytesTravelsInChunks() throws Exception {
    federation.start(Federation.job(2, "gossip-nesterov").withLimits(1e-10, 1000));
    join(0, new Bowl(1));
    join(1, new Bowl(3));
    double[] middle = new double[Bowl.DIMENSION];
    Arrays.fill(middle, 2);
    Summary summary = federation.result();
    assertThat(summary.outcome().solution().point()).containsExactly(middle, within(1e-8));
    assertThat(summary.outcome().progress().peerBytes()).isGreaterThan(4 << 20);
  }

  @Test
  void aLossThatThrowsFailsTheJobWithItsMessage() throws Exception {
    federation.start(Federation.job(2, "gossip"));
    join(0, new Bowl(1));
    join(1, new Bowl(-3));
    Summary summary = federation.result();
    assertThat(summary.outcome().status()).isEqualTo(RunStatus.FAILED);
    assertThat(summary.outcome().reason()).contains("w1", "the database has gone");
  }

  /** ½‖z − bottom‖². One with a negative bottom throws anywhere but at 0. */
  private record Bowl(double bottom) implements Loss {
    static final int DIMENSION = 750;

    @Override
    public int dimension() {
      return DIMENSION;
    }

    @Override
    public double evaluate(double[] z, double[] gradient) {
      if (bottom < 0 && z[0] != 0) {
        throw new IllegalStateException("the database has gone");
      }
      Arrays.setAll(gradient, j -> z[j] - bottom);
      return Arrays.stream(gradient).map(gap -> gap * gap / 2).sum();
    }
  }
}
