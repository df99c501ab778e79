package dev.skiff.internal.client;

import com.google.common.collect.EvictingQueue;
import dev.skiff.SkiffException;
import dev.skiff.v1.Finish;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** The ends of jobs that nobody has awaited yet, and the end of the worker itself. */
final class JobEndings {
  /**
   * Dropping older ends bounds the memory of a host that never awaits. The public API promises the
   * number.
   */
  private static final int MOST_KEPT = 16;

  /** A job's end, which has either a notice or a failure. */
  record Ending(@Nullable Finish finish, @Nullable SkiffException failure) {}

  private final Queue<Ending> unread = EvictingQueue.create(MOST_KEPT);
  private @Nullable Ending last;

  synchronized void add(Ending ending, boolean isLast) {
    if (last != null) {
      return;
    }
    if (isLast) {
      last = ending;
    } else {

      unread.add(ending);
    }
    notifyAll();
  }

  synchronized boolean hasLast() {
    return last != null;
  }

  /** Waits for the next ending. Once all have been taken, it repeats the last. */
  synchronized Ending take() throws InterruptedException {
    while (unread.isEmpty()) {
      if (last != null) {
        return last;
      }
      wait();
    }
    return unread.remove();
  }
}
