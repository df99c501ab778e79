package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.SkiffException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Operator;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** A worker as a guest in someone else's service. */
class EmbeddingTest extends Scenario {
  private Worker.Builder builder() {
    return Worker.builder().coordinator("localhost:" + federation.address().port()).name("guest");
  }

  @Test
  void closeLeavesNoThreadEvenInTheMiddleOfAComputation() throws Exception {
    federation.start(Federation.job(1, "auto"));
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    Worker worker = builder().operator(operators.get(0).haltAt(3)).start();
    operators.get(0).awaitHalt();

    worker.close();

    Set<Thread> left = new HashSet<>(Thread.getAllStackTraces().keySet());
    left.removeAll(before);
    left.removeIf(thread -> thread.getName().equals("skiff-checkpoint"));
    assertThat(left).isEmpty();
    assertThat(worker.isRunning()).isFalse();
    assertThatThrownBy(worker::await).hasMessage("the worker was closed");
  }

  @Test
  void itUsesTheHostsThreadsAndRegistryAndLeavesThemOpen() throws Exception {
    federation.start(Federation.job(1, "auto"));
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    ExecutorService pool = Executors.newFixedThreadPool(2);
    AtomicInteger tasks = new AtomicInteger();
    try (Worker worker =
        builder()
            .operator(operators.get(0))
            .meterRegistry(registry)
            .executor(
                task -> {
                  tasks.incrementAndGet();
                  pool.execute(task);
                })
            .start()) {
      assertThat(worker.await().status()).isEqualTo("converged");
    }

    assertThat(tasks.get()).isPositive();
    assertThat(pool.shutdownNow()).isEmpty();
    assertThat(registry.isClosed()).isFalse();
    assertThat((long) registry.get("skiff.site.bytes").tag("direction", "up").counter().count())
        .isEqualTo(federation.result().totals().bytesUp());
  }

  @Test
  void anOperatorsErrorReachesBothSides() throws Exception {
    IllegalStateException thrown = new IllegalStateException("the database is down");
    AtomicInteger calls = new AtomicInteger();
    Operator failing =
        new Operator() {
          @Override
          public int dimension() {
            return 8;
          }

          @Override
          public void apply(double[] z, double[] field) {
            if (calls.incrementAndGet() == 5) {
              throw thrown;
            }
            operators.get(0).apply(z, field);
          }
        };
    federation.start(Federation.job(2, "auto"));
    Worker culprit = federation.join("culprit", failing);
    Worker other = federation.join("other", operators.get(1));

    assertThatThrownBy(culprit::await).isInstanceOf(SkiffException.class).hasCause(thrown);
    assertThatThrownBy(other::await).hasMessageContainingAll("culprit", "the database is down");
    assertThat(federation.result().outcome().status()).isEqualTo(RunStatus.FAILED);
    assertThat(federation.result().outcome().reason()).contains("culprit", "the database is down");
    assertThat(federation.result().outcome().resumable()).isNotNull();
  }

  @Test
  void aWorkerGivesUpOnACoordinatorThatIsNotThere() throws Exception {
    String nowhere = "127.0.0.1:" + Waits.freePort();
    try (Worker worker =
        builder()
            .coordinator(nowhere)
            .operator(operators.get(0))
            .connectTimeout(Duration.ofMillis(300))
            .start()) {
      assertThatThrownBy(worker::await).hasMessageStartingWith("no coordinator at " + nowhere);
    }
  }
}
