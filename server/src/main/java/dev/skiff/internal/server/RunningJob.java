package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Effects;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.coordinator.run.Run;
import dev.skiff.internal.coordinator.run.Snapshot;
import dev.skiff.internal.coordinator.run.Tasks;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.Checkpoint;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.Submission;
import dev.skiff.v1.Upload;
import io.grpc.Status;
import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Connects one job's {@link Run} to real sessions, the clock, the disk and the meters. */
final class RunningJob {
  final long id;
  final JobSpec job;
  final RunFolder folder;
  private final @Nullable Submission submission;
  private final RunAccounting accounting;
  private final Reporters reporters;
  private final SessionRegistry registry;
  private final Run run;
  private final Checkpointer checkpointer;
  private final long startNanos = System.nanoTime();
  private final Queue<Runnable> deferred = new ArrayDeque<>();
  private long roundStartNanos = startNanos;
  private @Nullable Instruction lastSent;
  private List<Instruction> lastFrames = List.of();
  private @Nullable Outcome outcome;

  /** Begins the job, or resumes it if its folder holds a checkpoint. */
  RunningJob(
      long id,
      JobSpec job,
      @Nullable Submission submission,
      RunFolder folder,
      Reporters reporters,
      SessionRegistry registry) {
    this.id = id;
    this.job = job;
    this.submission = submission;
    this.folder = folder;
    this.reporters = reporters;
    this.registry = registry;
    Consumer<String> announce = line -> reporters.events().announce(Kind.CHECKPOINT, line);
    Checkpoint from = folder.open(job, announce);
    if (from == null) {
      run = new Run(job, new SecureRandom().nextLong(), new RunEffects(), Tasks::of);
    } else {
      long round = from.snapshot().rounds();
      announce.accept("resuming from the checkpoint of round " + round + " in " + folder.path());
      run = Run.resume(job, from.snapshot(), new RunEffects(), Tasks::of);
    }
    accounting = new RunAccounting(registry.traffic, from, run.progress());
    checkpointer = new Checkpointer(folder, reporters, this::checkpoint);
    reporters.meters().jobBegan(job, run.progress());
  }

  /** How the run ended, or null while it goes on. */
  @Nullable Outcome outcome() {
    return outcome;
  }

  List<String> sites() {
    return run.sites();
  }

  boolean hasPlaceFor(String name) {
    return run.hasPlaceFor(name);
  }

  /** The job's recorded status, with what its run is doing now. */
  JobStatus status(JobQueue queue) {
    return queue
        .statusWith(id, latest())
        .setState("running")
        .setDetail(run.awaiting())
        .addAllAwaitedWorkers(run.awaited())
        .addAllWorkers(run.sites())
        .build();
  }

  private History.Row latest() {
    return accounting.row(run.progress(), 0);
  }

  /** Adds the worker to the run if the run has a place for it. */
  void enrol(WorkerSession session) {
    if (!session.enrolled && run.hasPlaceFor(session.name)) {
      session.enrolled = true;
      dispatch(() -> run.joined(session.name, session.round, session.hello.getCapabilitiesList()));
    }
  }

  void left(WorkerSession session) {
    if (session.enrolled) {
      session.enrolled = false;
      dispatch(() -> run.left(session.name));
    }
  }

  void uploaded(WorkerSession session, Upload frame) {
    if (!session.enrolled || frame.getRound() != session.round || !session.owesAnswer) {
      reporters.meters().rejected(Rejection.STALE);
      return;
    }
    Upload upload;
    try {
      upload =
          frame.hasChunk()
              ? session.assembler.add(frame.getChunk(), Frames.uploadLimitBytes(run.dimension()))
              : frame;
    } catch (MalformedException e) {
      dispatch(() -> run.malformed(session.name, String.valueOf(e.getMessage())));
      return;
    } catch (OutOfMemoryError e) {
      dispatch(() -> run.malformed(session.name, "it does not fit the coordinator's memory"));
      return;
    }
    if (upload != null) {
      session.answered(Uploads.computeNanos(upload));
      dispatch(() -> run.received(session.name, frame.getRound(), upload));
    }
  }

  void tick() {
    dispatch(
        () -> {
          run.tick(TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos));
          if (outcome == null) {
            checkpointer.tick();
            reporters.observer().progress(latest(), run.awaiting());
          }
        });
  }

  void cancel(String reason) {
    dispatch(() -> run.stop(RunStatus.CANCELLED, reason));
  }

  /** Sums up the ended run. The totals include the bytes of notices that are about to be sent. */
  Summary summarise(Outcome end, long noticeBytes) {
    History.Row totals = accounting.row(end.progress(), noticeBytes);
    if (end.status() != RunStatus.DIVERGED && end.solution() != null) {
      accounting.history.add(totals);
    }
    return new Summary(
        job, end, totals, accounting.uncompressedBytes, accounting.history, folder.path());
  }

  /** Ends checkpointing, with a last checkpoint of this state unless it is null. */
  void close(@Nullable Snapshot last) {
    checkpointer.close(last == null ? null : checkpoint(last));
  }

  private @Nullable Checkpoint checkpoint() {
    Snapshot snapshot = run.snapshot();
    return snapshot == null ? null : checkpoint(snapshot);
  }

  private Checkpoint checkpoint(Snapshot snapshot) {
    return new Checkpoint(
        job, snapshot, accounting.uncompressedBytes, latest(), accounting.history.copy());
  }

  /** Gives the run one event, and then does the work that its effects deferred. */
  private void dispatch(Runnable event) {
    if (outcome != null) {
      return;
    }
    try {
      event.run();
    } catch (RuntimeException | OutOfMemoryError e) {
      // The method's state may be half updated, so the checkpoints on disk are left as they are.
      outcome = Outcome.empty(RunStatus.FAILED, explain(e), e instanceof BadInputException);
    }
    lastSent = null;
    lastFrames = List.of();
    while (!deferred.isEmpty()) {
      deferred.remove().run();
    }
  }

  private static String explain(Throwable failure) {
    if (failure instanceof OutOfMemoryError) {
      return "the coordinator is out of memory; start it with a higher -Xmx in SKIFF_JAVA_OPTS, and run the job again";
    }
    if (failure instanceof SkiffException) {
      return String.valueOf(failure.getMessage());
    }
    StackTraceElement[] trace = failure.getStackTrace();
    return "a bug in Skiff: " + failure + (trace.length == 0 ? "" : " at " + trace[0]);
  }

  private final class RunEffects implements Effects {
    @Override
    @SuppressWarnings("ReferenceEquality") // A broadcast is one object, and is serialised once.
    public void send(String worker, long round, Instruction instruction) {
      if (instruction != lastSent) {
        lastSent = instruction;
        boolean opening = instruction.hasDescribe() || instruction.getSecure().hasBegin();
        lastFrames =
            Frames.of(
                opening && submission != null
                    ? instruction.toBuilder().setSubmission(submission).build()
                    : instruction);
      }
      boolean training =
          !instruction.hasDescribe()
              && !instruction.hasConfigure()
              && !instruction.getSecure().hasBegin()
              && !instruction.hasAssess();
      if (training && accounting.startClock()) {
        roundStartNanos = System.nanoTime();
      }
      requireNonNull(registry.session(worker)).instruct(lastFrames, round);
    }

    @Override
    public void refuse(String worker, String reason) {
      dismiss(worker, Status.FAILED_PRECONDITION.withDescription(reason));
    }

    @Override
    public void disconnect(String worker, String reason) {
      dismiss(worker, Status.UNAVAILABLE.withDescription(reason));
    }

    private void dismiss(String worker, Status status) {
      WorkerSession session = registry.session(worker);
      if (session != null && session.enrolled) {
        session.enrolled = false;
        // Dropping a session may admit another of that name, and the run is not reentrant.
        deferred.add(() -> registry.drop(session, status));
      }
    }

    @Override
    public void rejected(String worker, Rejection why) {
      reporters.meters().rejected(why);
    }

    @Override
    public void agreed(List<String> explanation) {
      explanation.forEach(line -> reporters.observer().log(Text.oneLine(line)));
    }

    @Override
    public void noted(String news) {
      reporters.events().announce(Kind.JOB, news);
    }

    @Override
    public void advanced() {
      RunProgress progress = run.progress();
      long now = System.nanoTime();
      History.Row totals = accounting.addRound(progress);
      double compressionRatio = (double) accounting.uncompressedBytes / (double) totals.bytes();
      reporters.meters().round(progress, now - roundStartNanos, compressionRatio);
      roundStartNanos = now;
      checkpointer.changed(false);
    }

    @Override
    public void checkpointNow() {
      checkpointer.changed(true);
    }

    @Override
    public void ended(Outcome end) {
      outcome = end;
    }
  }
}
