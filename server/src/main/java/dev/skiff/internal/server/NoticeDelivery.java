package dev.skiff.internal.server;

import dev.skiff.internal.net.Backoff;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Gets the notice of the last job to end to its workers, including those that were away. */
final class NoticeDelivery {
  /**
   * The grace period is long enough for a worker that was redialling when the job ended to be
   * notified.
   */
  private static final long NOTICE_GRACE_NANOS =
      TimeUnit.MILLISECONDS.toNanos(Backoff.LONGEST_MILLIS + 2_000);

  /** No worker can keep a finished coordinator up for longer than this. */
  private static final long LONGEST_DOWNLOAD_NANOS = TimeUnit.HOURS.toNanos(1);

  /** Completes when the workers know of the coordinator's end, or the grace period is over. */
  final CompletableFuture<Void> done = new CompletableFuture<>();

  private final SessionRegistry registry;
  private final Set<String> unnotified = new HashSet<>();
  private @Nullable FinishNotice notice;
  private boolean ending;
  private long deadlineNanos;

  NoticeDelivery(SessionRegistry registry) {
    this.registry = registry;
  }

  /** Those of the sites that are away get the notice when they come back. */
  void send(FinishNotice latest, List<String> sites, List<WorkerSession> recipients) {
    notice = latest;
    unnotified.clear();
    unnotified.addAll(sites);
    for (WorkerSession session : recipients) {
      unnotified.remove(session.name);
      latest.sendTo(session);
    }
  }

  /** The coordinator will run nothing more, so the grace period begins. */
  void beginEnding() {
    ending = true;
    deadlineNanos = System.nanoTime() + NOTICE_GRACE_NANOS;
  }

  /** Sends the notice to a worker that has just joined, and returns whether it was due one. */
  boolean sendIfDue(WorkerSession session) {
    if (notice != null && (unnotified.remove(session.name) || ending)) {
      notice.sendTo(session);
      return true;
    }
    return false;
  }

  /** Completes {@link #done} if it is time. */
  void check() {
    boolean allGone = unnotified.isEmpty() && registry.names().isEmpty();
    if (ending && (allGone || (System.nanoTime() - deadlineNanos >= 0 && !anyStillReceiving()))) {
      done.complete(null);
    }
  }

  /** Over a thin link the final model may take minutes, in which its worker sends signs of life. */
  private boolean anyStillReceiving() {
    long now = System.nanoTime();
    return now - deadlineNanos < LONGEST_DOWNLOAD_NANOS
        && registry.sessions().stream()
            .anyMatch(session -> now - session.heardNanos < NOTICE_GRACE_NANOS);
  }
}
