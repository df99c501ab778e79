package dev.skiff.internal.client;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where a worker computes, away from its network thread and one task at a time. At most one task
 * waits, since a later instruction makes an earlier one needless.
 */
final class ComputeQueue {
  /** Waking another thread and hearing back from it costs about this much. */
  private static final long QUICK_NANOS = 25_000;

  private final Site site;
  private final Executor executor;
  private final boolean quickStepsInline;
  private final SiteMeters meters;
  private final Consumer<SkiffException> failures;
  private @Nullable Runnable waiting;
  private volatile long lastNanos = Long.MAX_VALUE;
  private boolean busy;
  private boolean closed;

  ComputeQueue(
      Site site,
      Executor executor,
      boolean quickStepsInline,
      SiteMeters meters,
      Consumer<SkiffException> failures) {
    this.site = site;
    this.executor = executor;
    this.quickStepsInline = quickStepsInline;
    this.meters = meters;
    this.failures = failures;
  }

  /** Works out the answer and sends it on the connection that asked. */
  void answer(Instruction message, long round, Connection connection) {
    boolean inline = quickStepsInline && message.hasStep() && lastNanos < QUICK_NANOS;
    try {
      submit(() -> compute(message, round, connection), false, inline ? Runnable::run : executor);
    } catch (RejectedExecutionException e) {
      connection.send(Uploads.complete(report(e), round, 0));
    }
  }

  /**
   * Frees what the job held, once the task in hand is done. If {@code forGood}, nothing follows.
   */
  void endJob(boolean forGood) {
    try {
      submit(site::close, forGood, executor);
    } catch (RejectedExecutionException e) {
      // The executor refused, so no task is running and the site is free.
      site.close();
    }
  }

  private void submit(Runnable task, boolean last, Executor where) {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = last;
      waiting = task;
      if (busy) {
        return;
      }
      busy = true;
    }
    try {
      where.execute(this::drain);
    } catch (RejectedExecutionException e) {
      synchronized (this) {
        waiting = null;
        busy = false;
      }
      throw e;
    }
  }

  private void drain() {
    for (Runnable task = next(); task != null; task = next()) {
      task.run();
    }
  }

  private synchronized @Nullable Runnable next() {
    Runnable task = waiting;
    waiting = null;
    busy = task != null;
    if (!busy && closed) {
      notifyAll();
    }
    return task;
  }

  /** After the last {@link #endJob}, waits at most so long for the site to be closed. */
  synchronized void awaitIdle(long millis) throws InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    while (busy && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }

  private void compute(Instruction message, long round, Connection connection) {
    long start = System.nanoTime();
    Upload.Builder reply;
    try {
      reply = site.answer(message);
    } catch (Throwable e) {
      // Whatever a user's operator throws must reach the coordinator, or it would wait in vain.
      reply = report(e);
    }
    long nanos = System.nanoTime() - start;
    lastNanos = nanos;
    meters.compute.record(nanos, TimeUnit.NANOSECONDS);
    connection.send(Uploads.complete(reply, round, nanos));
  }

  private Upload.Builder report(Throwable thrown) {
    SkiffException failure;
    if (thrown instanceof SkiffException known) {
      failure = known;
    } else if (CallFailures.root(thrown) instanceof OutOfMemoryError) {
      failure = new SkiffException("the worker is out of memory; raise its -Xmx", thrown);
    } else if (thrown instanceof LinkageError) {
      // Native libraries that fail to load hide the reason under errors with no message.
      failure =
          new SkiffException(
              "the worker cannot load its code: " + CallFailures.root(thrown), thrown);
    } else {
      failure = new SkiffException("the operator threw " + thrown, thrown);
    }
    failures.accept(failure);
    return failure instanceof BadInputException bad
        ? Uploads.failure(bad.shareable(), true)
        : Uploads.failure(String.valueOf(failure.getMessage()), false);
  }
}
