package dev.skiff.internal.server;

import dev.skiff.SkiffException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.Upload;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs the queued jobs one after another, on the workers that are connected. */
final class Scheduler implements SessionRegistry.SessionListener {
  /**
   * The grace period is long enough for a worker that was redialling when the job ended to be
   * notified.
   */
  private static final long NOTICE_GRACE_NANOS =
      TimeUnit.MILLISECONDS.toNanos(Backoff.LONGEST_MILLIS + 2_000);

  /** No worker can keep a finished coordinator up for longer than this. */
  private static final long LONGEST_DOWNLOAD_NANOS = TimeUnit.HOURS.toNanos(1);

  final SessionRegistry registry;
  final JobQueue queue;

  /** Completes at the end of the one job of a coordinator that is not standing. */
  final CompletableFuture<Summary> result = new CompletableFuture<>();

  /** Completes when the workers know of that end, or the grace period is over. */
  final CompletableFuture<Void> workersNotified = new CompletableFuture<>();

  private final Reporters reporters;
  private final CoordinatorMeters meters;
  private @Nullable RunningJob running;
  private boolean halted;

  // The notice of the last job to end is kept for those of its workers that were away.
  private @Nullable FinishNotice notice;
  private final Set<String> unnotified = new HashSet<>();
  private long noticeDeadlineNanos;

  Scheduler(JobQueue queue, Reporters reporters, boolean announceJoins) {
    this.queue = queue;
    this.reporters = reporters;
    meters = reporters.meters();
    registry = new SessionRegistry(this, meters, reporters.events(), announceJoins);
  }

  /**
   * Starts the next job if none is running. A standing coordinator fails a job that cannot start
   * and tries the next, while any other throws.
   */
  void startNext() {
    while (running == null && !halted && !queue.open().isEmpty()) {
      long id = queue.open().firstKey();
      JobSpec job = queue.open().firstEntry().getValue();
      try {
        running = new RunningJob(id, job, queue.folder(id), reporters, registry);
        reporters.events().record(Kind.JOB, null, "job " + id + " started: " + job.flags());
        enrolAll();
      } catch (SkiffException e) {
        if (!queue.standing()) {
          throw e;
        }
        queue.end(id, RunStatus.FAILED.key(), String.valueOf(e.getMessage()));
      }
    }
    meters.queued(queue.open().size() - (running == null ? 0 : 1));
  }

  private void enrolAll() {
    for (WorkerSession session : registry.sessions()) {
      // Enrolling one worker can drop another's session, or end the job.
      if (running != null && registry.isOpen(session)) {
        running.enrol(session);
      }
    }
  }

  @Override
  public @Nullable String refusalReason(String name) {
    if (queue.standing() || running == null || running.hasPlaceFor(name)) {
      return null;
    }
    List<String> sites = running.sites();
    return "the job has its "
        + Text.count(running.job.workers(), "worker")
        + " already"
        + (sites.isEmpty() ? "" : " (" + Text.list(sites) + ")");
  }

  @Override
  public void admitted(WorkerSession session) {
    if (notice != null && (unnotified.remove(session.name) || !queue.standing())) {
      notice.sendTo(session);
    } else if (running == null || !running.hasPlaceFor(session.name)) {
      session.instruct(List.of(WorkerSession.WAIT), 0);
    }
    deliver(job -> job.enrol(session));
  }

  @Override
  public void uploaded(WorkerSession session, Upload frame) {
    if (running == null) {
      meters.rejected(Rejection.STALE);
    }
    deliver(job -> job.uploaded(session, frame));
  }

  @Override
  public void left(WorkerSession session) {
    deliver(job -> job.left(session));
    checkNotified();
  }

  /** Advances the running job's clock. It is called about ten times a second. */
  void tick() {
    deliver(RunningJob::tick);
    checkNotified();
  }

  /** Fills places that have come free, and updates the gauges. It is called once a second. */
  void maintain() {
    enrolAll();
    meters.presence(registry.names(), running == null ? List.of() : running.sites());
    meters.showMethodGauges();
  }

  private void checkNotified() {
    boolean allGone = unnotified.isEmpty() && registry.names().isEmpty();
    if (result.isDone()
        && (allGone || (System.nanoTime() - noticeDeadlineNanos >= 0 && !anyStillReceiving()))) {
      workersNotified.complete(null);
    }
  }

  /** Over a thin link the final model may take minutes, in which its worker sends signs of life. */
  private boolean anyStillReceiving() {
    long now = System.nanoTime();
    return !halted
        && now - noticeDeadlineNanos < LONGEST_DOWNLOAD_NANOS
        && registry.sessions().stream()
            .anyMatch(session -> now - session.heardNanos < NOTICE_GRACE_NANOS);
  }

  /** Gives an event to the running job, if there is one, and finishes the job if it has ended. */
  private void deliver(Consumer<RunningJob> event) {
    if (running != null) {
      event.accept(running);
    }
    // The event may have dropped a session, and so come through here and finished the job already.
    RunningJob job = running;
    Outcome outcome = job == null ? null : job.outcome();
    if (job != null && outcome != null) {
      running = null;
      finish(job, outcome);
      startNext();
    }
  }

  private void finish(RunningJob job, Outcome outcome) {
    // Workers are not told of a shutdown, so that they wait for the coordinator to come back.
    boolean suspended = halted && outcome.status() == RunStatus.CANCELLED;
    List<WorkerSession> recipients =
        registry.sessions().stream()
            .filter(session -> !suspended && (session.enrolled || !queue.standing()))
            .toList();
    RunResults results = RunResults.write(job, outcome, recipients, queue.standing());
    Summary summary = results.summary();
    Outcome written = summary.outcome();
    meters.jobEnded(written, summary.compressionRatio());
    if (!suspended) {
      queue.end(job.id, summary);
      notice = results.notice();
      unnotified.clear();
      unnotified.addAll(written.status() == RunStatus.FAILED ? List.of() : written.workers());
      for (WorkerSession session : recipients) {
        unnotified.remove(session.name);
        notice.sendTo(session);
      }
    }
    if (!queue.standing()) {
      noticeDeadlineNanos = System.nanoTime() + (suspended ? 0 : NOTICE_GRACE_NANOS);
      result.complete(summary);
    }
  }

  /** Stops for a shutdown. The running job is checkpointed, and resumes on the next start. */
  void suspend() {
    halted = true;
    deliver(job -> job.cancel(RerunAdvice.afterInterruption(job.folder.path(), queue.standing())));
    workersNotified.complete(null);
  }

  /** Stops at once, and writes nothing more. */
  void abandon() {
    halted = true;
    if (running != null) {
      running.close(null);
      running = null;
    }
  }

  /** Ends an open job for good. */
  void cancel(long id) {
    String reason = "an operator cancelled it";
    if (running != null && running.id == id) {
      deliver(job -> job.cancel(reason));
    } else {
      queue.end(id, RunStatus.CANCELLED.key(), reason);
      startNext();
    }
  }

  /** The job's present status, or null if there is no such job. */
  @Nullable JobStatus status(long id) {
    return running != null && running.id == id ? running.status(queue) : queue.status(id);
  }
}
