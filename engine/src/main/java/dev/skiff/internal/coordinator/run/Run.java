package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.agreement.Capabilities;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Participant.Stage;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Upload;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's state machine for one job: events go in, {@link Effects} come out. This class
 * admits the workers and acts on their failures. {@link Planning} settles the plan, {@link
 * TaskRunner} runs the rounds, and {@link Patience} gives up on the late. One thread at a time
 * calls it. Time starts at 0 and moves only in {@link #tick}.
 */
public final class Run {
  private final JobSpec job;
  private final long id;
  private final Effects effects;
  private final Roster roster;
  private final Refusals refusals = new Refusals();
  private final Exchange exchange;
  private final Planning planning;
  private final Patience patience;
  private long now;
  private long lastArrivalMillis;
  private int described;
  private boolean ended;

  /**
   * A new run of the task that the function makes, such as {@link Tasks#of}. The id tells workers
   * one job from another.
   */
  public Run(JobSpec job, long id, Effects effects, Function<TaskContext, Task> tasks) {
    this.job = job;
    this.id = id;
    this.effects = effects;
    roster = new Roster(job.workers(), effects);
    exchange = Exchange.of(job, roster);
    planning = new Planning(job, roster, effects, exchange, tasks);
    patience = new Patience(job, roster, effects, planning);
  }

  /** A run that goes on from a snapshot, once its workers have joined again. */
  public static Run resume(
      JobSpec job, Snapshot snapshot, Effects effects, Function<TaskContext, Task> tasks) {
    Run run = new Run(job, snapshot.id(), effects, tasks);
    run.planning.restore(snapshot, run.now);
    return run;
  }

  /** Whether a worker of this name may join. */
  public boolean hasPlaceFor(String name) {
    return !ended
        && roster.hasPlaceFor(name)
        && (job.sites().isEmpty() || job.sites().contains(name));
  }

  /**
   * A worker that has a place has opened a session. Any earlier one was reported as {@link #left}.
   *
   * @param lastRound the number of the last instruction sent on this session, by an earlier job
   * @param capabilities as its Hello lists them
   */
  public void joined(String name, long lastRound, Collection<String> capabilities) {
    Participant worker = roster.admit(name);
    worker.stage = Stage.DESCRIBING;
    worker.instructionNumber = lastRound;
    lastArrivalMillis = now;
    Optional<String> lack = Capabilities.lackedBy(capabilities, job.data());
    if (lack.isPresent()) {
      failed(worker, Failure.newBuilder().setMessage(lack.get()).setBadInput(true).build());
      endIfOver();
      return;
    }
    roster.ask(worker, exchange.opening(id, DataMessages.toProto(job.data())));
  }

  /** A worker's session is over. */
  public void left(String name) {
    Participant worker = present(name);
    if (worker != null) {
      worker.lastRefusal = "";
      endSession(worker);
      endIfOver();
    }
  }

  /** A worker has sent something that cannot be read as an upload. */
  public void malformed(String name, String reason) {
    Participant worker = present(name);
    if (worker != null) {
      refuseUpload(worker, reason);
      endIfOver();
    }
  }

  /** A worker has answered the instruction with this number. */
  public void received(String name, long round, Upload upload) {
    Participant worker = present(name);
    if (worker == null || !worker.awaited || round != worker.instructionNumber) {
      effects.rejected(name, Rejection.STALE);
      return;
    }
    worker.awaited = false;
    if (upload.hasFailure()) {
      failed(worker, upload.getFailure());
    } else if (worker.stage == Stage.POOLING) {
      pooled(worker, upload);
    } else if (worker.ready()) {
      worker.sessionsLost = 0;
      answered(worker, upload);
    } else if (worker.stage == Stage.DESCRIBING && exchange.describes(upload)) {
      described(worker, upload);
    } else if (worker.stage == Stage.CONFIGURING && upload.hasReady()) {
      worker.stage = Stage.READY;
      requireNonNull(planning.runner()).ready(worker);
    } else {
      refuseUpload(worker, "it does not answer the set-up instruction");
    }
    endIfOver();
  }

  /** Time has passed. */
  public void tick(long nowMillis) {
    TaskRunner runner = planning.runner();
    now = nowMillis;
    if (ended) {
      return;
    }
    if (runner != null) {
      patience.giveUpOnTheLate(runner, now).ifPresent(why -> stop(RunStatus.FAILED, why));
    } else if (now - lastArrivalMillis >= patience.millis()) {
      if (!refusals.isEmpty()) {
        endAsRefused();
      } else if (planning.isPooling()) {
        stop(RunStatus.FAILED, patience.unansweredSetUp());
      } else if (described >= job.quorum()) {
        agree(null);
      } else if (job.patienceMillis() > 0) {
        stop(
            RunStatus.FAILED,
            "gave up after " + Text.duration(patience.millis()) + " " + awaiting());
      }
    }
    endIfOver();
  }

  /** Ends the run from outside, unless its task has a verdict already. */
  public void stop(RunStatus status, String reason) {
    end(status, reason, false);
  }

  /** The state to checkpoint, or null if there is none. */
  public @Nullable Snapshot snapshot() {
    TaskRunner runner = planning.runner();
    return runner == null || runner.decided() ? null : runner.snapshot(id);
  }

  public RunProgress progress() {
    TaskRunner runner = planning.runner();
    return runner == null ? RunProgress.NONE : runner.progress();
  }

  /** The problem's dimension, or 0 before the sites have agreed. */
  public int dimension() {
    TaskRunner runner = planning.runner();
    return runner == null ? 0 : runner.plan.dimension();
  }

  /** The workers that the plan was agreed with, present or not. */
  public List<String> sites() {
    return Roster.names(roster.select(worker -> worker.planned));
  }

  /** The sites, connected or not, from which the run needs an answer now. */
  public List<String> awaited() {
    return patience.awaited();
  }

  /** Which workers hold the run up, as a phrase that is empty if none does. */
  public String awaiting() {
    return patience.awaiting(now);
  }

  private @Nullable Participant present(String name) {
    Participant worker = roster.find(name);
    return ended || worker == null || worker.stage == Stage.ABSENT ? null : worker;
  }

  private void described(Participant worker, Upload upload) {
    TaskRunner runner = planning.runner();
    SiteProfile profile;
    try {
      profile = worker.readProfile(upload);
    } catch (MalformedException e) {
      refuseUpload(worker, String.valueOf(e.getMessage()));
      return;
    }
    if (worker.planned) {
      SiteProfile before = requireNonNull(worker.profile);
      if (profile.fingerprint() != before.fingerprint() || profile.rows() != before.rows()) {
        refuse(worker, "it came back with other data; restore its data, or start a new run");
      } else if (before.selection() != 0 && profile.selection() != before.selection()) {
        refuse(
            worker,
            "its rows came back in another order, so it would hold out others; give its query an ORDER BY on a unique key, and start a new run");
      } else if (!exchange.takesBack(before, profile)) {
        refuse(
            worker, "it came back as an earlier release of Skiff; upgrade it, or start a new run");
      } else {
        planning.configure(worker);
      }
      return;
    }
    worker.profile = profile;
    worker.stage = Stage.DESCRIBED;
    described++;
    if (runner != null && runner.decided()) {
      return;
    }
    if (runner != null || described == job.workers()) {
      agree(runner == null ? null : worker);
    }
  }

  /** A latecomer that does not fit the other sites is sent away. */
  private void agree(@Nullable Participant latecomer) {
    try {
      planning.agree(latecomer, now);
      lastArrivalMillis = planning.isPooling() ? now : lastArrivalMillis;
    } catch (BadInputException e) {
      if (latecomer == null || latecomer.planned) {
        end(RunStatus.FAILED, e.shareable(), true);
      } else {
        refuse(latecomer, e.shareable());
      }
    }
  }

  private void pooled(Participant worker, Upload upload) {
    try {
      PendingRound.RefusedUpload refusal = planning.take(worker, upload, now);
      if (refusal != null) {
        refuseUpload(refusal.worker(), refusal.reason());
      }
    } catch (BadInputException e) {
      end(RunStatus.FAILED, e.shareable(), true);
    }
  }

  private void answered(Participant worker, Upload upload) {
    TaskRunner current = requireNonNull(planning.runner());
    if (!current.owes(worker)) {
      effects.rejected(worker.name, Rejection.STALE);
      return;
    }
    PendingRound.RefusedUpload refusal = current.take(worker, upload, now);
    if (refusal != null) {
      refuseUpload(refusal.worker(), refusal.reason());
      current.recover(now);
    }
  }

  private void failed(Participant worker, Failure failure) {
    TaskRunner runner = planning.runner();
    String message = Uploads.printable(failure.getMessage());
    String reason = worker.name + ": " + message;
    boolean working = worker.ready();
    boolean starting = runner == null || (worker.member >= 0 && progress().rounds() == 0);
    if (failure.getRefused()
        || (failure.getBadInput() && runner == null && worker.stage == Stage.DESCRIBING)) {
      refusals.add(worker.name, failure);
      if (runner != null || planning.isPooling()) {
        endAsRefused();
      } else {
        worker.stage = Stage.REFUSED;
      }
    } else if (runner == null || (starting && !working)) {
      Optional<String> lack =
          worker.stage == Stage.DESCRIBING ? exchange.lackShownBy(message) : Optional.empty();
      end(
          RunStatus.FAILED,
          worker.name + ": " + lack.orElse(message),
          lack.isPresent() || failure.getBadInput());
    } else if (!working || worker.member < 0) {
      refuse(worker, message);
    } else if (roster.members().size() > job.quorum() && !runner.decided()) {
      refuse(worker, message);
      runner.regroup(roster.select(s -> s.member >= 0 && !s.equals(worker)), reason, now);
    } else {
      end(RunStatus.FAILED, reason, failure.getBadInput());
    }
  }

  private void refuseUpload(Participant worker, String reason) {
    effects.rejected(worker.name, Rejection.MALFORMED);
    refuse(worker, "its upload was malformed: " + reason);
  }

  private void refuse(Participant worker, String reason) {
    worker.lastRefusal = reason;
    effects.refuse(worker.name, reason);
    endSession(worker);
  }

  private void endSession(Participant worker) {
    TaskRunner runner = planning.runner();
    planning.endPooling();
    if (worker.stage == Stage.DESCRIBED) {
      described--;
    }
    roster.endSession(worker);
    if (runner != null) {
      runner.lost(worker, now);
    }
  }

  private void endAsRefused() {
    end(RunStatus.FAILED, refusals.reason(job.data()), true);
  }

  private void endIfOver() {
    TaskRunner runner = planning.runner();
    if (runner != null && runner.over()) {
      endTask();
    } else if (!refusals.isEmpty()
        && roster.select(worker -> worker.stage == Stage.DESCRIBING).isEmpty()
        && (roster.select(worker -> true).size() == job.workers()
            || now - lastArrivalMillis >= Refusals.GATHERING_MILLIS)) {
      endAsRefused();
    }
  }

  private void endTask() {
    try {
      if (ended || !planning.beginNextTask(now)) {
        stop(RunStatus.FINISHED, "");
      }
    } catch (BadInputException e) {
      end(RunStatus.FAILED, e.shareable(), true);
    }
  }

  private void end(RunStatus status, String reason, boolean badInput) {
    TaskRunner runner = planning.runner();
    if (!ended) {
      ended = true;
      effects.ended(
          runner == null
              ? Outcome.empty(status, reason, badInput)
              : runner.outcome(id, new Verdict(status, reason), badInput, planning.warnings()));
    }
  }
}
