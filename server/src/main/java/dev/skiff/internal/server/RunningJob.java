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
import dev.skiff.internal.coordinator.run.RunProgress;
import dev.skiff.internal.coordinator.run.Snapshot;
import dev.skiff.internal.metrics.WorkerMeters;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.report.History;
import dev.skiff.internal.store.Checkpoint;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One job's state machine, wired to real links, the clock, the disk and the meters. */
final class RunningJob {
  final JobSpec job;
  final RunFolder folder;
  final RunAccounting accounting;
  private final Reporters reporters;
  private final SessionRegistry registry;
  private final Run run;
  private final Checkpointer checkpointer;
  private final long startNanos = System.nanoTime();
  private final List<Runnable> deferred = new ArrayList<>();
  private long roundStartNanos = startNanos;
  private @Nullable Instruction lastSent;
  private List<Instruction> lastFrames = List.of();
  private @Nullable Outcome outcome;

  /** Begins the job, or resumes it if its folder holds a checkpoint. */
  RunningJob(JobSpec job, RunFolder folder, Reporters reporters, SessionRegistry registry) {
    this.job = job;
    this.folder = folder;
    this.reporters = reporters;
    this.registry = registry;
    Checkpoint from =
        folder.open(job, warning -> reporters.events().announce(Kind.CHECKPOINT, null, warning));
    if (from == null) {
      run = new Run(job, new SecureRandom().nextLong(), new RunEffects());
    } else {
      reporters
          .events()
          .announce(
              Kind.CHECKPOINT,
              null,
              "resuming from the checkpoint of round "
                  + from.snapshot().rounds()
                  + " in "
                  + folder.path());
      run = Run.resume(job, from.snapshot(), new RunEffects());
    }
    accounting = new RunAccounting(registry.traffic, from, run.progress());
    checkpointer = new Checkpointer(folder, reporters, this::checkpoint);
    reporters.meters().jobBegan(job.workers(), run.progress());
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

  History.Row latest() {
    return accounting.row(run.progress(), 0);
  }

  String awaiting() {
    return run.awaiting();
  }

  /** Seats the worker if the job has a place for it. */
  void enrol(WorkerSession session) {
    if (!session.enrolled && run.hasPlaceFor(session.name)) {
      session.enrolled = true;
      dispatch(() -> run.joined(session.name, session.round));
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
    Upload whole = frame;
    try {
      if (frame.hasChunk()) {
        whole = session.assembler.add(frame.getChunk(), Frames.uploadLimitBytes(run.dimension()));
        if (whole == null) {
          return;
        }
      }
      session.assembler.clear();

    } catch (MalformedException e) {
      dispatch(() -> run.malformed(session.name, String.valueOf(e.getMessage())));
      return;
    } catch (OutOfMemoryError e) {
      dispatch(() -> run.malformed(session.name, "it does not fit the coordinator's memory"));
      return;
    }
    Upload upload = whole;
    time(session, Uploads.computeNanos(upload));
    session.owesAnswer = false;
    dispatch(() -> run.received(session.name, frame.getRound(), upload));
  }

  private static void time(WorkerSession session, long computeNanos) {
    WorkerMeters meters = requireNonNull(session.meters);
    meters.reply().record(System.nanoTime() - session.askedNanos, TimeUnit.NANOSECONDS);
    if (computeNanos > 0) {
      meters.compute().record(computeNanos, TimeUnit.NANOSECONDS);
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

  void stop(RunStatus status, String reason) {
    dispatch(() -> run.stop(status, reason));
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

  /** Gives the machine one event, and then does what had to wait until it was done with it. */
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
      deferred.remove(0).run();
    }
  }

  private static String explain(Throwable failure) {
    if (failure instanceof OutOfMemoryError) {
      return "the coordinator is out of memory; raise -Xmx in SKIFF_JAVA_OPTS and run it again";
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
        lastFrames = Frames.of(instruction);
      }
      if (!instruction.hasDescribe()
          && !instruction.hasConfigure()
          && !instruction.hasAssess()
          && accounting.start()) {
        roundStartNanos = System.nanoTime();
      }
      requireNonNull(registry.session(worker)).instruct(lastFrames, round);
    }

    @Override
    public void refuse(String worker, String reason) {
      dismiss(worker, io.grpc.Status.FAILED_PRECONDITION.withDescription(reason));
    }

    @Override
    public void disconnect(String worker, String reason) {
      dismiss(worker, io.grpc.Status.UNAVAILABLE.withDescription(reason));
    }

    private void dismiss(String worker, io.grpc.Status status) {
      WorkerSession session = registry.session(worker);
      if (session != null && session.enrolled) {
        session.enrolled = false;
        // Dropping a link may admit a namesake, and the machine takes one event at a time.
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
      reporters.events().announce(Kind.JOB, null, news);
    }

    @Override
    public void advanced() {
      RunProgress progress = run.progress();
      long now = System.nanoTime();
      accounting.round(progress);
      reporters
          .meters()
          .round(progress, now - roundStartNanos, accounting.compressionRatio(progress));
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
