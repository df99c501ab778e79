package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Participant.Stage;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.ProfileMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Profile;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's state machine for one job: events go in, {@link Effects} come out. This class
 * decides who takes part, and {@link Training} runs the rounds. One thread at a time calls it. Time
 * starts at 0 and moves only in {@link #tick}.
 */
public final class Run {
  private static final long PATIENCE_MILLIS = 5 * 60_000;

  /** For methods whose workers may be offline while they work. */
  private static final long OFFLINE_PATIENCE_MILLIS = 7 * 24 * 3_600_000L;

  private final JobSpec job;
  private final long id;
  private final Effects effects;
  private final Roster roster;
  private @Nullable Training training;
  private long now;
  private long lastArrivalMillis;
  private int described;
  private boolean ended;

  /** A new run. The id tells workers one job from another. */
  public Run(JobSpec job, long id, Effects effects) {
    this.job = job;
    this.id = id;
    this.effects = effects;
    roster = new Roster(job.workers(), effects);
  }

  /** A run that goes on from a snapshot, once its workers have joined again. */
  public static Run resume(JobSpec job, Snapshot snapshot, Effects effects) {
    Run run = new Run(job, snapshot.id(), effects);
    run.restore(snapshot);
    return run;
  }

  private void restore(Snapshot saved) {
    saved.profiles().forEach(this::reserve);
    roster.regroup(roster.seats(seat -> saved.cohort().contains(seat.name)));
    if (roster.members().isEmpty()) {
      throw new MalformedException("the saved run has no workers");
    }
    TrainingPlan plan = Agreement.reach(job.data(), saved.profiles());
    training = new Training(job, plan, roster, effects, saved.rounds(), saved.epochs());
    Fields.load(saved.state(), training);
    effects.agreed(Agreement.explain(plan, saved.profiles()));
    if (roster.members().size() < job.quorum()) {
      training.regroup(roster.seats(seat -> true), "--min-workers has risen", now);
    } else {
      training.restart(now);
    }
  }

  private void reserve(String name, SiteProfile profile) {
    if (!roster.hasPlaceFor(name)) {
      throw new MalformedException("the saved run has more workers than its job");
    }
    Participant seat = roster.claim(name);
    seat.profile = profile;
    seat.planned = true;
  }

  /** Whether a worker of this name may join. */
  public boolean hasPlaceFor(String name) {
    return !ended && roster.hasPlaceFor(name);
  }

  /**
   * A worker that has a place has opened a session. Any earlier one was reported as {@link #left}.
   *
   * @param lastRound the number of the last instruction sent on this session, by an earlier job
   */
  public void joined(String name, long lastRound) {
    Participant seat = roster.claim(name);
    seat.stage = Stage.DESCRIBING;
    seat.round = lastRound;
    lastArrivalMillis = now;
    roster.ask(
        seat,
        Instruction.newBuilder()
            .setDescribe(
                Describe.newBuilder().setJob(id).setOptions(DataMessages.toProto(job.data())))
            .build());
  }

  /** A worker's session is over. */
  public void left(String name) {
    Participant seat = present(name);
    if (seat != null) {
      seat.complaint = "";
      vacate(seat);
      endIfOver();
    }
  }

  /** A worker has sent something that cannot be read as an upload. */
  public void malformed(String name, String reason) {
    Participant seat = present(name);
    if (seat != null) {
      refuseUpload(seat, reason);
      endIfOver();
    }
  }

  /** A worker has answered the instruction with this number. */
  public void received(String name, long round, Upload upload) {
    Participant seat = present(name);
    if (seat == null || !seat.awaited || round != seat.round) {
      effects.rejected(name, Rejection.STALE);
      return;
    }
    seat.awaited = false;
    if (upload.hasFailure()) {
      failed(seat, upload.getFailure());
    } else if (seat.ready()) {
      answered(seat, upload);
    } else if (seat.stage == Stage.DESCRIBING && upload.hasProfile()) {
      described(seat, upload.getProfile());
    } else if (seat.stage == Stage.CONFIGURING && upload.hasReady()) {
      seat.stage = Stage.READY;
      requireNonNull(training).ready(seat);
    } else {
      refuseUpload(seat, "it does not answer the set-up instruction");
    }
    endIfOver();
  }

  /** Time has passed. */
  public void tick(long nowMillis) {
    now = nowMillis;
    if (ended) {
      return;
    }
    if (training != null) {
      giveUpOnTheLate(training);
    } else if (now - lastArrivalMillis >= patienceMillis()) {
      if (described >= job.quorum()) {
        agree(null);
      } else if (job.patienceMillis() > 0) {
        stop(
            RunStatus.FAILED,
            "gave up after " + Text.duration(patienceMillis()) + " " + awaiting());
      }
    }
    endIfOver();
  }

  /** Ends the run from outside, unless its method has a verdict already. */
  public void stop(RunStatus status, String reason) {
    end(status, reason, false);
  }

  /** The state to checkpoint, or null if there is none. */
  public @Nullable Snapshot snapshot() {
    return training == null || training.decided() ? null : training.snapshot(id);
  }

  public RunProgress progress() {
    return training == null ? RunProgress.NONE : training.progress();
  }

  /** The problem's dimension, or 0 before the sites have agreed. */
  public int dimension() {
    return training == null ? 0 : training.plan.dimension();
  }

  /** The workers that the plan was agreed with, present or not. */
  public List<String> sites() {
    return Roster.names(roster.seats(seat -> seat.planned));
  }

  /** Which absent workers hold the run up, as a phrase that is empty if none does. */
  public String awaiting() {
    Training current = training;
    if (current == null) {
      List<String> here = Roster.names(roster.seats(seat -> true));
      return here.size() == job.workers()
          ? "waiting for the sites to read their data"
          : "waiting for workers: %d of %d have joined%s"
              .formatted(
                  here.size(), job.workers(), here.isEmpty() ? "" : " (" + Text.list(here) + ")");
    }
    List<Participant> absent =
        roster.seats(seat -> seat.stage == Stage.ABSENT && current.owes(seat));
    return absent.isEmpty() ? "" : "waiting for " + Text.list(Roster.names(absent));
  }

  private @Nullable Participant present(String name) {
    Participant seat = roster.find(name);
    return ended || seat == null || seat.stage == Stage.ABSENT ? null : seat;
  }

  private void described(Participant seat, Profile message) {
    SiteProfile profile;
    try {
      profile = ProfileMessages.fromProto(message);
    } catch (MalformedException e) {
      refuseUpload(seat, String.valueOf(e.getMessage()));
      return;
    }
    if (seat.planned) {
      SiteProfile before = requireNonNull(seat.profile);
      if (profile.fingerprint() == before.fingerprint() && profile.rows() == before.rows()) {
        configure(seat);
      } else {
        refuse(seat, "it came back with other data; restore its data, or start a new run");
      }
      return;
    }
    seat.profile = profile;
    seat.stage = Stage.DESCRIBED;
    described++;
    if (training != null && training.decided()) {
      return;
    }
    if (training != null || described == job.workers()) {
      agree(training == null ? null : seat);
    }
  }

  /** Settles the plan among all described sites. A latecomer that does not fit is sent away. */
  private void agree(@Nullable Participant latecomer) {
    SortedMap<String, SiteProfile> profiles =
        roster.profiles(seat -> seat.planned || seat.stage == Stage.DESCRIBED);
    try {
      TrainingPlan plan = Agreement.reach(job.data(), profiles);
      if (latecomer != null && plan.equals(requireNonNull(training).plan)) {
        latecomer.planned = true;
        configure(latecomer);
      } else {
        begin(plan, profiles, latecomer);
      }
    } catch (BadInputException e) {
      if (latecomer == null || latecomer.planned) {
        end(RunStatus.FAILED, e.shareable(), true);
      } else {
        refuse(latecomer, e.shareable());
      }
    }
  }

  private void begin(
      TrainingPlan plan, SortedMap<String, SiteProfile> profiles, @Nullable Participant latecomer) {
    RunProgress soFar = progress();
    training = new Training(job, plan, roster, effects, soFar.rounds(), soFar.epochs());
    effects.agreed(Agreement.explain(plan, profiles));
    if (latecomer != null) {
      effects.noted(latecomer.name + " changes the agreed columns, so training starts over");
    } else if (profiles.size() < job.workers()) {
      effects.noted("starting with " + profiles.size() + " of " + job.workers());
    }
    roster.regroup(roster.seats(seat -> seat.member >= 0 || seat.stage == Stage.DESCRIBED));
    for (Participant seat : roster.seats(seat -> profiles.containsKey(seat.name))) {
      seat.planned = true;
      seat.inStep = false;
      seat.owingSinceMillis = now;
      if (seat.stage != Stage.ABSENT && seat.stage != Stage.DESCRIBING) {
        configure(seat);
      }
    }
    training.restart(now);
    if (!training.interactive()) {
      // Its sites may go offline as soon as they are set up.
      effects.checkpointNow();
    }
  }

  private void configure(Participant seat) {
    seat.stage = Stage.CONFIGURING;
    roster.ask(seat, requireNonNull(training).configuration);
  }

  private void answered(Participant seat, Upload upload) {
    Training current = requireNonNull(training);
    if (!current.owes(seat)) {
      effects.rejected(seat.name, Rejection.STALE);
      return;
    }
    PendingRound.RefusedUpload refusal = current.take(seat, upload, now);
    if (refusal != null) {
      refuseUpload(refusal.seat(), refusal.reason());
      current.recover(now);
    }
  }

  private void failed(Participant seat, Failure failure) {
    String message = Uploads.printable(failure.getMessage());
    String reason = seat.name + ": " + message;
    boolean working = seat.ready();
    boolean starting = training == null || (seat.member >= 0 && progress().rounds() == 0);
    if (starting && !working) {
      end(RunStatus.FAILED, reason, failure.getBadInput());
    } else if (!working || seat.member < 0) {
      refuse(seat, message);
    } else if (roster.members().size() > job.quorum() && !requireNonNull(training).decided()) {
      refuse(seat, message);
      training.regroup(roster.seats(s -> s.member >= 0 && !s.equals(seat)), reason, now);
    } else {
      end(RunStatus.FAILED, reason, failure.getBadInput());
    }
  }

  private void giveUpOnTheLate(Training current) {
    long patience = patienceMillis();
    List<Participant> late =
        roster.seats(s -> current.owes(s) && now - s.owingSinceMillis >= patience);
    if (late.isEmpty()) {
      return;
    }
    String missing =
        "no answer within %s from %s"
            .formatted(
                Text.duration(patience),
                Text.list(late.stream().map(Participant::excuse).toList()));
    List<Participant> rest =
        roster.seats(Training.returning(now).or(s -> s.member >= 0 && !late.contains(s)));
    if (current.decided() || rest.size() < job.quorum()) {
      stop(RunStatus.FAILED, missing + "; bring them back or raise --patience, and run this again");
      return;
    }
    for (Participant seat : late) {
      if (seat.stage != Stage.ABSENT) {
        // A worker that is always too slow would otherwise stall the others on each return.
        seat.benchedUntilMillis = now + (patience << Math.min(seat.timesSlow++, 10));
        effects.disconnect(seat.name, "it gave no answer within " + Text.duration(patience));
        roster.vacate(seat);
      }
    }
    current.regroup(rest, missing, now);
  }

  private long patienceMillis() {
    if (job.patienceMillis() > 0) {
      return job.patienceMillis();
    }
    return training == null || training.interactive() ? PATIENCE_MILLIS : OFFLINE_PATIENCE_MILLIS;
  }

  private void refuseUpload(Participant seat, String reason) {
    effects.rejected(seat.name, Rejection.MALFORMED);
    refuse(seat, "its upload was malformed: " + reason);
  }

  private void refuse(Participant seat, String reason) {
    seat.complaint = reason;
    effects.refuse(seat.name, reason);
    vacate(seat);
  }

  private void vacate(Participant seat) {
    if (seat.stage == Stage.DESCRIBED) {
      described--;
    }
    roster.vacate(seat);
    if (training != null) {
      training.lost(seat, now);
    }
  }

  private void endIfOver() {
    if (training != null && training.over()) {
      stop(RunStatus.FINISHED, "");
    }
  }

  private void end(RunStatus status, String reason, boolean badInput) {
    if (!ended) {
      ended = true;
      effects.ended(
          training == null
              ? Outcome.empty(status, reason, badInput)
              : training.outcome(id, new Verdict(status, reason), badInput));
    }
  }
}
