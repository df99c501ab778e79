package dev.skiff.internal.local;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Hands tasks from a network thread to a pool once that thread has read all that has arrived.
 * Waking a thread can cost more than a small task does, so this wakes each once for a whole batch.
 */
final class BatchingExecutor implements Executor {
  private final Executor network;
  private final Executor pool;
  private final int poolThreads;
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean handOverDue = new AtomicBoolean();

  BatchingExecutor(Executor network, Executor pool, int poolThreads) {
    this.network = network;
    this.pool = pool;
    this.poolThreads = poolThreads;
  }

  @Override
  public void execute(Runnable task) {
    tasks.add(task);
    handOverSoon();
  }

  private void handOverSoon() {
    if (handOverDue.compareAndSet(false, true)) {
      network.execute(this::handOver);
    }
  }

  private void handOver() {
    handOverDue.set(false);
    for (int wanted = Math.min(poolThreads, tasks.size()); wanted > 0; wanted--) {
      pool.execute(this::drain);
    }
  }

  private void drain() {
    try {
      for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
        task.run();
      }
    } catch (RuntimeException | Error e) {
      // The remaining tasks must not be stranded when this thread dies.
      handOverSoon();
      throw e;
    }
  }
}
