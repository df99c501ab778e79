package dev.skiff.internal.server;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.Upload;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs the queued jobs one after another, on the workers that are connected. A study runs as one
 * job for each analysis, and is passed over while it lacks an approval.
 */
final class Scheduler implements SessionRegistry.SessionListener {
  final SessionRegistry registry;
  final JobQueue queue;

  /** Completes at the end of the one job of a coordinator that is not standing. */
  final CompletableFuture<Summary> result = new CompletableFuture<>();

  /** The same for its one study. */
  final CompletableFuture<JobStatus> studyResult = new CompletableFuture<>();

  final NoticeDelivery notices;

  private final Reporters reporters;
  private final CoordinatorMeters meters;
  private final OpenStudies studies;
  private @Nullable RunningJob running;
  private boolean halted;

  Scheduler(JobQueue queue, Reporters reporters, boolean announceJoins) {
    this.queue = queue;
    this.reporters = reporters;
    meters = reporters.meters();
    registry = new SessionRegistry(this, meters, reporters.events(), announceJoins);
    notices = new NoticeDelivery(registry);
    studies = new OpenStudies(queue, registry, reporters);
  }

  /**
   * Starts the next job if none is running. A standing coordinator fails a job that cannot start
   * and tries the next, while any other throws.
   */
  void startNext() {
    for (Map.Entry<Long, Order> next = queue.open().firstEntry();
        next != null && !halted;
        next = queue.open().higherEntry(next.getKey())) {
      long id = next.getKey();
      Order order = next.getValue();
      try {
        if (order.isStudy()) {
          advance(studies.open(id, order));
        } else if (running == null) {
          begin(
              new RunningJob(
                  id,
                  order.jobs().get(0),
                  order.submission(0),
                  queue.folder(id),
                  reporters,
                  registry),
              order.fromWhom());
        }
      } catch (SkiffException e) {
        if (!queue.standing()) {
          throw e;
        }
        queue.end(id, RunStatus.FAILED.key(), String.valueOf(e.getMessage()));
      }
    }
    meters.queued(queue.open().size() - (running == null ? 0 : 1));
  }

  /** Queues an order on disk, and returns its number. */
  long submit(Order order) throws IOException {
    long id = queue.add(order);
    startNext();
    askSites();
    return id;
  }

  private void begin(RunningJob job, String about) {
    running = job;
    reporters
        .events()
        .record(Kind.JOB, null, "job " + job.id + " started" + about + ": " + job.job.flags());
    enrolAll();
  }

  /**
   * Begins a study's next analysis if nothing is running and all its sites consent, or ends the
   * study.
   */
  private void advance(StudyRun study) {
    while (running == null && queue.open().containsKey(study.id)) {
      StudyConsents.Standing standing = studies.consents.standing(study);
      if (study.current() == null) {
        end(study, study.verdict());
      } else if (!standing.awaited().isEmpty()) {
        Optional.ofNullable(studies.held(study, standing)).ifPresent(why -> end(study, why));
        return;
      } else {
        try {
          reporters.observer().log("job " + study.id + " begins " + study.place());
          begin(
              study.begin(standing.minGroup(), reporters, registry),
              " " + study.place() + study.order.fromWhom());
        } catch (SkiffException e) {
          study.end(
              Outcome.empty(
                  RunStatus.FAILED,
                  String.valueOf(e.getMessage()),
                  e instanceof BadInputException));
        }
      }
    }
  }

  private void end(StudyRun study, Outcome outcome) {
    JobStatus status = studies.end(study, outcome);
    if (!queue.standing()) {
      notices.send(
          FinishNotice.ofStudy(status),
          outcome.status() == RunStatus.FAILED ? List.of() : study.sites(),
          registry.sessions());
      notices.beginEnding();
      studyResult.complete(status);
    }
  }

  /** The open study of a coordinator that is not standing, whose one order has the number 1. */
  private @Nullable StudyRun onlyStudy() {
    return queue.standing() ? null : studies.find(1);
  }

  private long runningId() {
    return running == null ? 0 : running.id;
  }

  private void askSites() {
    List<StudyRun> waiting = studies.waiting(runningId());
    registry.sessions().forEach(session -> studies.consents.ask(session, waiting));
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
    StudyRun only = onlyStudy();
    if (only != null) {
      return only.sites().contains(name)
          ? null
          : "the study's sites are " + Text.list(only.sites());
    }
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
    if (!notices.sendIfDue(session) && (running == null || !running.hasPlaceFor(session.name))) {
      session.instruct(List.of(WorkerSession.WAIT), 0);
    }
    deliver(job -> job.enrol(session));
    List<StudyRun> waiting = studies.waiting(runningId());
    if (!waiting.isEmpty() && registry.isOpen(session)) {
      studies.consents.ask(session, waiting);
      startNext();
    }
  }

  @Override
  public void uploaded(WorkerSession session, Upload frame) {
    if (frame.hasConsents()) {
      studies.consents.take(session, frame.getConsents());
      startNext();
      return;
    }
    if (running == null) {
      meters.rejected(Rejection.STALE);
    }
    deliver(job -> job.uploaded(session, frame));
  }

  @Override
  public void left(WorkerSession session) {
    studies.consents.left(session);
    deliver(job -> job.left(session));
    notices.check();
  }

  /** Advances the running job's clock. It is called about ten times a second. */
  void tick() {
    deliver(RunningJob::tick);
    StudyRun only = running != null ? null : onlyStudy();
    if (only != null) {
      reporters
          .observer()
          .progress(
              History.Row.ZERO,
              "waiting for " + Text.list(studies.consents.standing(only).awaited()));
    }
    notices.check();
  }

  /** Fills places that have come free, and updates the gauges. It is called once a second. */
  void maintain() {
    enrolAll();
    meters.presence(registry.names(), running == null ? List.of() : running.sites());
    meters.showMethodGauges();
    if (!studies.waiting(runningId()).isEmpty()) {
      askSites();
      startNext();
    }
    studies.showAwaited(runningId());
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
    StudyRun study = studies.find(job.id);
    boolean last = !queue.standing() && study == null;
    List<WorkerSession> recipients =
        registry.sessions().stream()
            .filter(session -> !suspended && (session.enrolled || last))
            .toList();
    RunResults results =
        RunResults.write(
            job, outcome, recipients, queue.standing(), study == null ? null : study.folder.path());
    Summary summary = results.summary();
    Outcome written = summary.outcome();
    meters.jobEnded(written, summary.compressionRatio());
    if (!suspended) {
      if (study == null) {
        queue.end(job.id, summary);
      }
      notices.send(
          results.notice(),
          written.status() == RunStatus.FAILED ? List.of() : written.workers(),
          recipients);
      if (study != null) {
        endAnalysis(study, written);
      }
    }
    if (last) {
      notices.beginEnding();
      result.complete(summary);
    }
  }

  private void endAnalysis(StudyRun study, Outcome outcome) {
    reporters
        .events()
        .record(
            Kind.JOB,
            null,
            "job "
                + study.id
                + ": "
                + study.place()
                + " ended as "
                + outcome.status().key()
                + (outcome.reason().isEmpty() ? "" : ": " + outcome.reason()));
    study.end(outcome);
    if (outcome.status() == RunStatus.CANCELLED) {
      end(study, outcome);
    } else if (outcome.status() == RunStatus.FAILED) {
      // An approval may have lapsed, and the other analyses should then wait for it.
      studies.consents.forget(study);
      askSites();
    }
  }

  /** Stops for a shutdown. The running job is checkpointed, and resumes on the next start. */
  void suspend() {
    halted = true;
    StudyRun only = onlyStudy();
    deliver(
        job ->
            job.cancel(
                RerunAdvice.afterInterruption(
                    only == null ? job.folder.path() : only.folder.path(), queue.standing())));
    if (only != null) {
      studyResult.complete(
          only.status()
              .setState(RunStatus.CANCELLED.key())
              .setDetail(RerunAdvice.afterInterruption(only.folder.path(), false))
              .build());
    }
    notices.done.complete(null);
  }

  /** Stops at once, and writes nothing more. */
  void abandon() {
    halted = true;
    if (running != null) {
      running.close(null);
      running = null;
    }
  }

  /** Ends an open job or study for good, for the person of this name, which may be empty. */
  void cancel(long id, String who) {
    String reason = (who.isEmpty() ? "an operator" : who) + " cancelled it";
    StudyRun study = studies.find(id);
    if (running != null && running.id == id) {
      deliver(job -> job.cancel(reason));
    } else if (study == null) {
      queue.end(id, RunStatus.CANCELLED.key(), reason);
    }
    // An analysis that had its verdict already ends as it would have, and the next may have begun.
    if (study != null && queue.open().containsKey(id)) {
      if (runningId() == id) {
        cancel(id, who);
      } else {
        end(study, Outcome.empty(RunStatus.CANCELLED, reason, false));
      }
    }
    startNext();
  }

  /** The job's present status, or null if there is no such job. */
  @Nullable JobStatus status(long id) {
    StudyRun study = studies.find(id);
    if (running == null || running.id != id) {
      return study == null ? queue.status(id) : studies.status(study);
    }
    JobStatus job = running.status(queue);
    return study == null
        ? job
        : job.toBuilder()
            .addAllAnalyses(study.status().getAnalysesList())
            .setDetail(study.place() + (job.getDetail().isEmpty() ? "" : ", " + job.getDetail()))
            .build();
  }
}
