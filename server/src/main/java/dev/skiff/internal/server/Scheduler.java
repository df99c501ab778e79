package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.Upload;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Runs the jobs of a book one after another, on the workers of its lobby. */
final class Scheduler implements SessionRegistry.SessionListener {
  /** Long enough for a worker that was redialling when the job ended to hear of it. */
  private static final long NOTICE_GRACE_NANOS =
      TimeUnit.MILLISECONDS.toNanos(Backoff.LONGEST_MILLIS + 2_000);

  final SessionRegistry registry;
  final JobQueue queue;

  /** The end of the one job of a coordinator that is not standing. */
  final CompletableFuture<Summary> result = new CompletableFuture<>();

  /** Completes when the workers know of that end, or have had their time to. */
  final CompletableFuture<Void> workersNotified = new CompletableFuture<>();

  private final Reporters reporters;
  private final Set<String> unnotified = new HashSet<>();
  private @Nullable RunningJob running;
  private long runningId;
  private @Nullable FinishNotice notice;
  private long noticeDeadlineNanos;
  private boolean halted;

  Scheduler(JobQueue queue, Reporters reporters, boolean announceJoins) {
    this.queue = queue;
    this.reporters = reporters;
    registry = new SessionRegistry(this, reporters.meters(), reporters.events(), announceJoins);
  }

  /** Starts the next job if none is running. Without a queue, a failure to start is thrown. */
  void startNext() {
    for (JobQueue.QueuedJob next = queue.first();
        next != null && running == null && !halted;
        next = queue.first()) {
      try {
        running = new RunningJob(next.job(), queue.folder(next.id()), reporters, registry);
        runningId = next.id();
        reporters
            .events()
            .record(Kind.JOB, null, "job " + runningId + " started: " + next.job().flags());
        enrolAll();
      } catch (SkiffException e) {
        if (!queue.standing()) {
          throw e;
        }
        end(next.id(), RunStatus.FAILED, String.valueOf(e.getMessage()));
      }
    }
    reporters.meters().queued(queue.openCount() - (running == null ? 0 : 1));
  }

  private void enrolAll() {
    for (WorkerSession session : registry.sessions()) {
      if (running != null && session.equals(registry.session(session.name))) {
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
      notice.tell(session);
    } else if (running == null || !running.hasPlaceFor(session.name)) {
      session.instruct(List.of(WorkerSession.WAIT), 0);
    }
    if (running != null) {
      running.enrol(session);
      finishIfEnded();
    }
  }

  @Override
  public void uploaded(WorkerSession session, Upload frame) {
    if (running == null) {
      reporters.meters().rejected(Rejection.STALE);
    } else {
      running.uploaded(session, frame);
      finishIfEnded();
    }
  }

  @Override
  public void left(WorkerSession session) {
    if (running != null) {
      running.left(session);
      finishIfEnded();
    }
    checkNotified();
  }

  /** Called about ten times a second. */
  void tick() {
    if (running != null) {
      running.tick();
      finishIfEnded();
    }
    checkNotified();
  }

  /** Called once a second. */
  void maintain() {
    enrolAll();
    reporters.meters().presence(registry.names(), running == null ? List.of() : running.sites());
    reporters.meters().showMethodGauges();
  }

  private void checkNotified() {
    boolean allGone = unnotified.isEmpty() && registry.names().isEmpty();
    if (result.isDone() && (allGone || System.nanoTime() - noticeDeadlineNanos >= 0)) {
      workersNotified.complete(null);
    }
  }

  /** Closes the running job if it has ended, and goes on to the next. */
  private void finishIfEnded() {
    RunningJob ended = running;
    Outcome outcome = ended == null ? null : ended.outcome();
    if (ended == null || outcome == null) {
      return;
    }
    running = null;
    // Workers hear nothing of a shutdown, so that they wait for the coordinator to come back.
    boolean suspended = halted && outcome.status() == RunStatus.CANCELLED;
    List<WorkerSession> recipients =
        registry.sessions().stream()
            .filter(l -> !suspended && (l.enrolled || !queue.standing()))
            .toList();
    RunResults results = RunResults.of(ended, outcome, recipients, queue.standing());
    Summary summary = results.summary();
    Outcome written = summary.outcome();
    reporters
        .meters()
        .jobEnded(
            written.status(), written.progress(), summary.compressionRatio(), written.scores());
    if (!suspended) {
      queue.end(runningId, summary);
      notice = results.notice();
      unnotified.clear();
      unnotified.addAll(written.status() == RunStatus.FAILED ? List.of() : written.workers());
      for (WorkerSession session : recipients) {
        unnotified.remove(session.name);
        notice.tell(session);
      }
    }
    if (!queue.standing()) {
      noticeDeadlineNanos = System.nanoTime() + (suspended ? 0 : NOTICE_GRACE_NANOS);
      result.complete(summary);
    }
    startNext();
  }

  /** Stops for a shutdown. The running job is checkpointed, and resumes on the next start. */
  void suspend() {
    halted = true;
    if (running != null) {
      running.stop(
          RunStatus.CANCELLED, "interrupted; run the same command on this folder to resume");
      finishIfEnded();
    }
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
    if (running != null && id == runningId) {
      running.stop(RunStatus.CANCELLED, reason);
      finishIfEnded();
    } else {
      end(id, RunStatus.CANCELLED, reason);
      startNext();
    }
  }

  private void end(long id, RunStatus status, String reason) {
    queue.end(
        requireNonNull(queue.status(id)).toBuilder()
            .setState(status.key())
            .setDetail(reason)
            .build());
  }

  @Nullable JobStatus status(long id) {
    JobStatus known = queue.status(id);
    if (known == null || running == null || id != runningId) {
      return known;
    }
    History.Row latest = running.latest();
    JobStatus.Builder status =
        known.toBuilder()
            .setState("running")
            .setRounds(latest.rounds())
            .setDetail(running.awaiting());
    if (Double.isFinite(latest.relativeResidual())) {
      status.setRelativeResidual(latest.relativeResidual());
    }
    return status.build();
  }
}
