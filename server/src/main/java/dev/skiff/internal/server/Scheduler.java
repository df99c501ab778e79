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
final class Scheduler implements SessionRegistry.Host {
  /** Long enough for a worker that was redialling when the job ended to hear of it. */
  private static final long FAREWELL_NANOS =
      TimeUnit.MILLISECONDS.toNanos(Backoff.LONGEST_MILLIS + 2_000);

  final SessionRegistry lobby;
  final JobQueue book;

  /** The end of the one job of a coordinator that is not standing. */
  final CompletableFuture<Summary> result = new CompletableFuture<>();

  /** Completes when the workers know of that end, or have had their time to. */
  final CompletableFuture<Void> told = new CompletableFuture<>();

  private final Reporters services;
  private final Set<String> untold = new HashSet<>();
  private @Nullable Execution execution;
  private long runningId;
  private @Nullable FinishNotice farewell;
  private long farewellEndsNanos;
  private boolean halted;

  Scheduler(JobQueue book, Reporters services, boolean announceJoins) {
    this.book = book;
    this.services = services;
    lobby = new SessionRegistry(this, services.meters(), services.events(), announceJoins);
  }

  /** Starts the next job if none is running. Without a queue, a failure to start is thrown. */
  void proceed() {
    for (JobQueue.QueuedJob next = book.first();
        next != null && execution == null && !halted;
        next = book.first()) {
      try {
        execution = new Execution(next.job(), book.folder(next.id()), services, lobby);
        runningId = next.id();
        services
            .events()
            .record(Kind.JOB, null, "job " + runningId + " started: " + next.job().flags());
        seatEveryone();
      } catch (SkiffException e) {
        if (!book.standing()) {
          throw e;
        }
        end(next.id(), RunStatus.FAILED, String.valueOf(e.getMessage()));
      }
    }
    services.meters().queued(book.openCount() - (execution == null ? 0 : 1));
  }

  private void seatEveryone() {
    for (WorkerSession link : lobby.links()) {
      if (execution != null && link.equals(lobby.link(link.name))) {
        execution.offer(link);
      }
    }
  }

  @Override
  public @Nullable String objection(String name) {
    if (book.standing() || execution == null || execution.hasPlaceFor(name)) {
      return null;
    }
    List<String> sites = execution.sites();
    return "the job has its "
        + Text.count(execution.job.workers(), "worker")
        + " already"
        + (sites.isEmpty() ? "" : " (" + Text.list(sites) + ")");
  }

  @Override
  public void admitted(WorkerSession link) {
    if (farewell != null && (untold.remove(link.name) || !book.standing())) {
      farewell.tell(link);
    } else if (execution == null || !execution.hasPlaceFor(link.name)) {
      link.instruct(List.of(WorkerSession.WAIT), 0);
    }
    if (execution != null) {
      execution.offer(link);
      settle();
    }
  }

  @Override
  public void uploaded(WorkerSession link, Upload frame) {
    if (execution == null) {
      services.meters().rejected(Rejection.STALE);
    } else {
      execution.uploaded(link, frame);
      settle();
    }
  }

  @Override
  public void left(WorkerSession link) {
    if (execution != null) {
      execution.left(link);
      settle();
    }
    checkTold();
  }

  /** Called about ten times a second. */
  void tick() {
    if (execution != null) {
      execution.tick();
      settle();
    }
    checkTold();
  }

  /** Called once a second. */
  void review() {
    seatEveryone();
    services.meters().presence(lobby.names(), execution == null ? List.of() : execution.sites());
    services.meters().showMethodGauges();
  }

  private void checkTold() {
    boolean allGone = untold.isEmpty() && lobby.names().isEmpty();
    if (result.isDone() && (allGone || System.nanoTime() - farewellEndsNanos >= 0)) {
      told.complete(null);
    }
  }

  /** Closes the running job if it has ended, and goes on to the next. */
  private void settle() {
    Execution ended = execution;
    Outcome outcome = ended == null ? null : ended.outcome();
    if (ended == null || outcome == null) {
      return;
    }
    execution = null;
    // Workers hear nothing of a shutdown, so that they wait for the coordinator to come back.
    boolean suspended = halted && outcome.status() == RunStatus.CANCELLED;
    List<WorkerSession> audience =
        lobby.links().stream().filter(l -> !suspended && (l.seated || !book.standing())).toList();
    RunResults closing = RunResults.of(ended, outcome, audience, book.standing());
    Summary summary = closing.summary();
    Outcome closed = summary.outcome();
    services
        .meters()
        .jobEnded(closed.status(), closed.progress(), summary.compressionRatio(), closed.scores());
    if (!suspended) {
      book.end(runningId, summary);
      farewell = closing.farewell();
      untold.clear();
      untold.addAll(closed.status() == RunStatus.FAILED ? List.of() : closed.workers());
      for (WorkerSession link : audience) {
        untold.remove(link.name);
        farewell.tell(link);
      }
    }
    if (!book.standing()) {
      farewellEndsNanos = System.nanoTime() + (suspended ? 0 : FAREWELL_NANOS);
      result.complete(summary);
    }
    proceed();
  }

  /** Stops for a shutdown. The running job is checkpointed, and resumes on the next start. */
  void suspend() {
    halted = true;
    if (execution != null) {
      execution.stop(
          RunStatus.CANCELLED, "interrupted; run the same command on this folder to resume");
      settle();
    }
    told.complete(null);
  }

  /** Stops at once, and writes nothing more. */
  void abandon() {
    halted = true;
    if (execution != null) {
      execution.close(null);
      execution = null;
    }
  }

  /** Ends an open job for good. */
  void cancel(long id) {
    String reason = "an operator cancelled it";
    if (execution != null && id == runningId) {
      execution.stop(RunStatus.CANCELLED, reason);
      settle();
    } else {
      end(id, RunStatus.CANCELLED, reason);
      proceed();
    }
  }

  private void end(long id, RunStatus status, String reason) {
    book.end(
        requireNonNull(book.status(id)).toBuilder()
            .setState(status.key())
            .setDetail(reason)
            .build());
  }

  @Nullable JobStatus status(long id) {
    JobStatus known = book.status(id);
    if (known == null || execution == null || id != runningId) {
      return known;
    }
    History.Row latest = execution.latest();
    JobStatus.Builder status =
        known.toBuilder()
            .setState("running")
            .setRounds(latest.rounds())
            .setDetail(execution.awaiting());
    if (Double.isFinite(latest.relativeResidual())) {
      status.setRelativeResidual(latest.relativeResidual());
    }
    return status.build();
  }
}
