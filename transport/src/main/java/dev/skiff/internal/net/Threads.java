package dev.skiff.internal.net;

import static com.google.common.util.concurrent.Uninterruptibles.joinUninterruptibly;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/** Makes named daemon threads, and can wait until every one of them is gone. */
public final class Threads implements ThreadFactory {
  /** A thread stuck in a user's code must not keep its owner from closing. */
  private static final int JOIN_SECONDS = 5;

  private final String name;
  private final List<Thread> made = new CopyOnWriteArrayList<>();

  public Threads(String name) {
    this.name = name;
  }

  @Override
  public Thread newThread(Runnable work) {
    made.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    made.add(thread);
    return thread;
  }

  /**
   * Waits briefly for the threads to end, which their executors must have been told to do. A caller
   * that is being closed is interrupted, and must still leave no thread behind.
   */
  public void join() {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(JOIN_SECONDS);
    for (Thread thread : made) {
      if (!thread.equals(Thread.currentThread())) {
        joinUninterruptibly(thread, deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
      }
    }
  }
}
