package dev.skiff.internal.parallel;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import java.util.concurrent.ThreadFactory;
import org.jspecify.annotations.Nullable;

/**
 * The threads on which one site computes. The caller is one of them, and the others start when they
 * are first needed. One thread at a time calls it.
 *
 * <p>Work is cut into parts that depend on the data alone, and the parts' results are added in
 * their order. So a result has the same bits on any number of threads.
 */
public final class ThreadTeam implements AutoCloseable {
  /** The most threads of a team. */
  public static final int MOST_THREADS = 1024;

  /** The team of the caller alone. It has no state, so any number of sites may share it. */
  public static final ThreadTeam ALONE = new ThreadTeam(1, Thread::new);

  /** Work on one part. */
  @FunctionalInterface
  public interface PartTask {
    /**
     * The lane names the thread, and so its scratch space. It is below the numbers of threads and
     * of parts.
     */
    void run(int part, int lane);
  }

  private final int threads;
  private final ThreadFactory factory;
  private int started = 1;
  private boolean closed;
  private @Nullable PartTask compute;
  private @Nullable PartTask merge;
  private int parts;
  private int begun;
  private int done;
  private volatile @Nullable Throwable failure;

  public ThreadTeam(int threads, ThreadFactory factory) {
    this.threads = threads;
    this.factory = factory;
  }

  /** Refuses a number of threads that is out of range, and returns any other. */
  public static int checked(int threads) {
    BadInputException.check(
        threads >= 1 && threads <= MOST_THREADS, "--threads must be from 1 to " + MOST_THREADS);
    return threads;
  }

  /**
   * Runs the task on each part, in any order. It throws what a task throws, once no task is
   * running.
   */
  public void forEach(int count, PartTask task) {
    inOrder(count, task, null);
  }

  /**
   * Runs the first task on each part, as {@link #forEach} does. After each part the second task
   * runs on the same lane, for one part at a time and in order.
   */
  public void inOrder(int count, PartTask first, @Nullable PartTask second) {
    if (threads == 1 || count == 1) {
      for (int part = 0; part < count; part++) {
        first.run(part, 0);
        if (second != null) {
          second.run(part, 0);
        }
      }
      return;
    }
    begin(count, first, second);
    for (int part = claim(0); part >= 0; part = claim(0)) {
      work(part, 0);
    }
    awaitDone(count);
    // The tasks may hold a job's rows.
    compute = null;
    merge = null;
    if (failure instanceof Error error) {
      throw error;
    }
    if (failure instanceof RuntimeException exception) {
      throw exception;
    }
  }

  private synchronized void begin(int count, PartTask first, @Nullable PartTask second) {
    for (; started < Math.min(threads, count) && !closed; started++) {
      int lane = started;
      factory.newThread(() -> help(lane)).start();
    }
    compute = first;
    merge = second;
    parts = count;
    begun = 0;
    done = 0;
    failure = null;
    notifyAll();
  }

  private void help(int lane) {
    for (int part = claim(lane); part >= 0; part = claim(lane)) {
      work(part, lane);
    }
  }

  /**
   * The next part, or -1. The caller's lane gets that when none is left, and the others wait until
   * the team is closed.
   */
  private synchronized int claim(int lane) {
    while (begun == parts || lane >= parts) {
      if (lane == 0 || closed) {
        return -1;
      }
      try {
        wait();
      } catch (InterruptedException e) {
        return -1;
      }
    }
    return begun++;
  }

  private void work(int part, int lane) {
    attempt(compute, part, lane);
    if (merge != null) {
      awaitDone(part);
      attempt(merge, part, lane);
    }
    synchronized (this) {
      done++;
      notifyAll();
    }
  }

  private void attempt(@Nullable PartTask task, int part, int lane) {
    try {
      if (failure == null) {
        requireNonNull(task).run(part, lane);
      }
    } catch (RuntimeException | Error e) {
      failure = e;
    }
  }

  /**
   * An interrupt cannot end this wait, because the caller may then free memory that a task still
   * reads.
   */
  private synchronized void awaitDone(int count) {
    boolean interrupted = false;
    while (done < count) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Lets the other threads end. Any thread may call it, and later work runs on its caller alone.
   */
  @Override
  public synchronized void close() {
    closed = true;
    notifyAll();
  }
}
