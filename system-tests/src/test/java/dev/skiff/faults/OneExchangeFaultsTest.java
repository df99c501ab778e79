package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Proxy;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Loss;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The one-exchange methods over gRPC, with links that are seldom up. */
class OneExchangeFaultsTest {
  private static final int STEPS = 2000;
  private static final int TRAIL_BYTES = STEPS * 3 * Double.BYTES;
  private static final JobSpec JOB =
      Federation.job(2, "lsdsgd", "local-steps", Integer.toString(STEPS), "step", "1e-4");

  @TempDir Path folder;

  /** (z₀ − 3)² + 2(z₁ + 1)², which can be held in the middle of its walk. */
  private static final class Bowl implements Loss {
    final AtomicInteger calls = new AtomicInteger();
    final CompletableFuture<Void> gate = new CompletableFuture<>();

    Bowl opened() {
      gate.complete(null);
      return this;
    }

    void awaitCalls(int count) throws Exception {
      Waits.until("the walk has taken " + count + " steps", () -> calls.get() >= count);
    }

    @Override
    public int dimension() {
      return 2;
    }

    @Override
    public double evaluate(double[] z, double[] gradient) {
      if (calls.incrementAndGet() == STEPS / 2) {
        gate.join();
      }
      gradient[0] = 2 * (z[0] - 3);
      gradient[1] = 4 * (z[1] + 1);
      return gradient[0] * gradient[0] / 4 + gradient[1] * gradient[1] / 8;
    }
  }

  @Test
  void aSiteWorksOfflineAndUploadsOnItsReturnWithoutWorkingAgain() throws Exception {
    Bowl steady = new Bowl().opened();
    Bowl remote = new Bowl();
    try (Federation federation = new Federation(folder).start(JOB);
        Proxy link = Proxy.to(federation.address().port())) {
      federation.join("a", steady);
      federation.join("b", remote, link.address());
      remote.awaitCalls(STEPS / 2);
      link.sever();
      remote.opened().awaitCalls(STEPS);
      assertThat(link.up.socket.get()).isLessThan(TRAIL_BYTES);
      link.restore();
      assertSolved(federation.result().outcome());
      assertThat(remote.calls.get()).isEqualTo(steady.calls.get());
      assertThat(link.up.socket.get()).isBetween((long) TRAIL_BYTES, TRAIL_BYTES + 4000L);
    }
  }

  @Test
  void aSiteThatHasUploadedNeedNotComeBackAfterTheCoordinatorRestarts() throws Exception {
    Bowl late = new Bowl();
    try (Federation federation = new Federation(folder).start(JOB)) {
      Worker early = federation.join("a", new Bowl().opened());
      federation.join("b", late);
      late.awaitCalls(STEPS / 2);
      Waits.until("the upload is in a checkpoint", this::holdsAnUpload);
      early.close();
      federation.start(JOB);
      late.opened();
      assertSolved(federation.result().outcome());
      assertThat(late.calls.get()).as("it walked once").isLessThan(2 * STEPS);
    }
  }

  private boolean holdsAnUpload() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.anyMatch(file -> file.toFile().length() > TRAIL_BYTES);
    } catch (UncheckedIOException renamedMeanwhile) {
      return false;
    }
  }

  private static void assertSolved(Outcome outcome) {
    assertThat(outcome.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(outcome.workers()).containsExactly("a", "b");
    assertThat(outcome.progress().rounds()).isEqualTo(1);
    assertThat(outcome.solution().point()).containsExactly(new double[] {3, -1}, within(1e-7));
  }
}
