package dev.skiff.internal.client;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs a site's computations one at a time, off the network thread. At most one task is pending,
 * since a later instruction supersedes an earlier one.
 */
final class ComputeQueue {
  /** A hand-off to another thread and back costs about this much, so quicker steps run inline. */
  private static final long QUICK_NANOS = 25_000;

  private final Site site;
  private final Executor executor;
  private final boolean quickStepsInline;
  private final SiteMeters meters;
  private @Nullable Runnable pending;
  private volatile long lastComputeNanos = Long.MAX_VALUE;
  private boolean busy;
  private boolean closed;
  private volatile @Nullable SkiffException lastFailure;

  ComputeQueue(Site site, Executor executor, boolean quickStepsInline, SiteMeters meters) {
    this.site = site;
    this.executor = executor;
    this.quickStepsInline = quickStepsInline;
    this.meters = meters;
  }

  /** Computes the answer and sends it on the connection that asked. */
  void answer(Instruction message, long round, Connection connection) {
    boolean inline = quickStepsInline && message.hasStep() && lastComputeNanos < QUICK_NANOS;
    try {
      submit(() -> compute(message, round, connection), false, inline ? Runnable::run : executor);
    } catch (RejectedExecutionException e) {
      connection.send(Uploads.complete(failureReply(e), round, 0));
    }
  }

  /** The latest failure of the current job at this site, with details that must not leave it. */
  @Nullable SkiffException lastFailure() {
    return lastFailure;
  }

  /** Frees the job's resources after the running task. After the last job, it takes no tasks. */
  void endJob(boolean last) {
    lastFailure = null;
    try {
      submit(site::close, last, executor);
    } catch (RejectedExecutionException e) {
      // The executor refused, so no task is running and the site is free.
      site.close();
    }
  }

  private void submit(Runnable task, boolean last, Executor runOn) {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = last;
      pending = task;
      if (busy) {
        return;
      }
      busy = true;
    }
    try {
      runOn.execute(this::drain);
    } catch (RejectedExecutionException e) {
      synchronized (this) {
        pending = null;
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
    Runnable task = pending;
    pending = null;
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
      reply = failureReply(e);
    }
    long nanos = System.nanoTime() - start;
    lastComputeNanos = nanos;
    meters.compute.record(nanos, TimeUnit.NANOSECONDS);
    connection.send(site.complete(reply, round, nanos));
  }

  private Upload.Builder failureReply(Throwable thrown) {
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
    // A refusal hides nothing from the coordinator, whose reason has the other sites' refusals too.
    lastFailure = failure instanceof PolicyRefusal ? null : failure;
    return failure instanceof BadInputException bad
        ? Uploads.failure(bad)
        : Uploads.failure(String.valueOf(failure.getMessage()), false);
  }
}
