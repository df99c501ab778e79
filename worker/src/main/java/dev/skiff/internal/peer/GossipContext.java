package dev.skiff.internal.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.base.Throwables;
import dev.skiff.SkiffException;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor.DiscardPolicy;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What a worker's successive networks in one job share, and the one thread that runs them. The
 * thread is its own because gossip goes on between the coordinator's instructions.
 */
final class GossipContext implements AutoCloseable {
  final PeerSettings settings;
  final TrainingPlan plan;
  final SharedOracle oracle;
  final String name;
  final long job;
  final AtomicLong sentBytes = new AtomicLong();
  private final Threads threads;
  private final ScheduledThreadPoolExecutor executor;
  private volatile @Nullable Throwable failure;

  GossipContext(PeerSettings settings, TrainingPlan plan, Oracle oracle, String name, long job) {
    this.settings = settings;
    this.plan = plan;
    this.oracle = new SharedOracle(oracle);
    this.name = name;
    this.job = job;
    threads = new Threads("skiff-gossip-" + name);
    // After closing, late callbacks of connections have nothing left to act on.
    executor = new ScheduledThreadPoolExecutor(1, threads, new DiscardPolicy());
  }

  /** Queues a task for the gossip thread. After one has thrown, no other runs. */
  void execute(Runnable task) {
    after(0, task);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task keeps its own failure.
  void after(long millis, Runnable task) {
    executor.schedule(() -> run(task), millis, MILLISECONDS);
  }

  private void run(Runnable task) {
    try {
      if (failure == null) {
        task.run();
      }
    } catch (Throwable e) {
      // Whatever a user's operator throws must reach the coordinator, with the next answer.
      failure = e;
    }
  }

  /** Throws what the gossip thread has thrown, if anything. */
  void rethrow() {
    Throwable thrown = failure;
    if (thrown != null) {
      Throwables.throwIfUnchecked(thrown);
      throw new SkiffException("the operator threw " + thrown, thrown);
    }
  }

  /** Ends the thread, and leaves the oracle free. */
  @Override
  public void close() {
    executor.shutdownNow();
    oracle.pause();
    threads.join();
  }
}
