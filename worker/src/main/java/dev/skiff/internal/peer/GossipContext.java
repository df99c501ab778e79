package dev.skiff.internal.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.skiff.SkiffException;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A worker's post in one job: what its networks share, and the one thread that runs them. The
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

  GossipContext(
      PeerSettings settings, TrainingPlan plan, SharedOracle oracle, String name, long job) {
    this.settings = settings;
    this.plan = plan;
    this.oracle = oracle;
    this.name = name;
    this.job = job;
    threads = new Threads("skiff-gossip-" + name);
    executor = new ScheduledThreadPoolExecutor(1, threads);
  }

  /** Queues a task for the gossip thread. After one has thrown, no other runs. */
  void execute(Runnable task) {
    after(0, task);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task keeps its own failure.
  void after(long millis, Runnable task) {
    try {
      executor.schedule(() -> run(task), millis, MILLISECONDS);
    } catch (RejectedExecutionException closed) {
      // Late callbacks of closed connections have nothing left to act on.
    }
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
    if (thrown instanceof RuntimeException exception) {
      throw exception;
    }
    if (thrown instanceof Error error) {
      throw error;
    }
    if (thrown != null) {
      throw new SkiffException("the operator threw " + thrown, thrown);
    }
  }

  /** Ends the thread, and leaves the oracle free. */
  @Override
  public void close() {
    executor.shutdownNow();
    oracle.withhold();
    threads.join();
  }
}
