package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.agreement.Capabilities;
import dev.skiff.internal.coordinator.agreement.SiteComparison;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Participant.Stage;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's state machine for one job: events go in, {@link Effects} come out. This class
 * decides who takes part, and {@link Training} runs the rounds. One thread at a time calls it. Time
 * starts at 0 and moves only in {@link #tick}.
 */
public final class Run {
  /** Long enough for a worker to restart and read its data again. */
  private static final long PATIENCE_MILLIS = 5 * 60_000;

  /** For methods whose workers may be offline while they work. */
  private static final long OFFLINE_PATIENCE_MILLIS = 7 * 24 * 3_600_000L;

  /** A slow worker's exclusion doubles each time, at most so often. */
  private static final int MOST_DOUBLINGS = 10;

  /** A site that has owed a round's answer for less time is not said to hold the run up. */
  private static final long NOTABLE_WAIT_MILLIS = 2_000;

  private final JobSpec job;
  private final long id;
  private final Effects effects;
  private final Roster roster;
  private final Refusals refusals = new Refusals();
  private @Nullable MaskedSetup maskedSetup;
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
    roster.regroup(roster.select(worker -> saved.cohort().contains(worker.name)));
    if (roster.members().isEmpty()) {
      throw new MalformedException("the saved run has no workers");
    }
    MalformedException.require(
        job.secure() == (saved.pooled() != null), "the saved run does not fit --secure");
    TrainingPlan plan = Agreement.reach(job.data(), saved.profiles(), saved.pooled());
    MaskedSession masks =
        job.secure() ? new MaskedSession(roster.cohort().names(), saved.pooled()) : null;
    training = new Training(job, plan, roster, effects, masks, saved.rounds(), saved.epochs());
    Fields.load(saved.state(), training);
    effects.agreed(Agreement.explain(job.data(), plan, saved.profiles(), saved.pooled()));
    if (roster.members().size() < job.quorum()) {
      training.regroup(roster.select(worker -> true), "--min-workers has risen", now);
    } else {
      training.restart(now);
    }
  }

  private void reserve(String name, SiteProfile profile) {
    if (!roster.hasPlaceFor(name)) {
      throw new MalformedException("the saved run has more workers than its job");
    }
    Participant worker = roster.admit(name);
    worker.profile = profile;
    worker.planned = true;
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
    DataOptions options = DataMessages.toProto(job.data());
    Instruction.Builder first = Instruction.newBuilder();
    if (job.secure()) {
      first.getSecureBuilder().getBeginBuilder().setJob(id).setOptions(options);
    } else {
      first.getDescribeBuilder().setJob(id).setOptions(options).setTakesPacked(true);
    }
    roster.ask(worker, first.build());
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
    } else if (worker.stage == Stage.DESCRIBING
        && (job.secure()
            ? upload.getSecured().hasOutline()
            : upload.hasProfile() || upload.hasPackedProfile())) {
      described(worker, upload);
    } else if (worker.stage == Stage.CONFIGURING && upload.hasReady()) {
      worker.stage = Stage.READY;
      requireNonNull(training).ready(worker);
    } else {
      refuseUpload(worker, "it does not answer the set-up instruction");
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
      if (!refusals.isEmpty()) {
        endAsRefused();
      } else if (maskedSetup != null) {
        stop(
            RunStatus.FAILED,
            "no answer within %s from %s; bring them back or raise --patience, and run this again"
                .formatted(
                    Text.duration(patienceMillis()),
                    Text.list(Roster.names(roster.select(worker -> worker.awaited)))));
      } else if (described >= job.quorum()) {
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
    return Roster.names(roster.select(worker -> worker.planned));
  }

  /** The sites, connected or not, from which the run needs an answer now. */
  public List<String> awaited() {
    Training current = training;
    return current == null
        ? Stream.concat(Roster.names(owingSetUp()).stream(), notJoined().stream()).sorted().toList()
        : Roster.names(roster.select(current::owes));
  }

  /** Which workers hold the run up, as a phrase that is empty if none does. */
  public String awaiting() {
    Training current = training;
    if (current == null) {
      return awaitingSetUp();
    }
    List<Participant> late =
        roster.select(
            worker ->
                current.owes(worker)
                    && (worker.stage == Stage.ABSENT
                        || now - worker.awaitedSinceMillis >= NOTABLE_WAIT_MILLIS));
    return late.isEmpty() ? "" : "waiting for " + Text.list(Roster.names(late));
  }

  private String awaitingSetUp() {
    List<String> parts = new ArrayList<>();
    List<String> here = Roster.names(roster.select(worker -> true));
    if (!notJoined().isEmpty()) {
      parts.add("waiting for " + Text.list(notJoined()));
    } else if (here.size() < job.workers()) {
      parts.add(
          "waiting for workers: %d of %d have joined%s%s"
              .formatted(
                  here.size(),
                  job.workers(),
                  here.isEmpty() ? "" : " (" + Text.list(here) + ")",
                  roster.departed().isEmpty()
                      ? ""
                      : ", and " + Text.list(roster.departed()) + " left"));
    }
    List<String> owing = Roster.names(owingSetUp());
    if (!owing.isEmpty()) {
      String task =
          maskedSetup != null
              ? "set up the masked sums"
              : owing.size() == 1 ? "read its data" : "read their data";
      parts.add("waiting for " + Text.list(owing) + " to " + task);
    }
    return String.join("; ", parts);
  }

  private List<Participant> owingSetUp() {
    return roster.select(worker -> worker.awaited);
  }

  /** The sites that the job names and that have no session. */
  private List<String> notJoined() {
    return job.sites().stream().filter(name -> roster.find(name) == null).toList();
  }

  private @Nullable Participant present(String name) {
    Participant worker = roster.find(name);
    return ended || worker == null || worker.stage == Stage.ABSENT ? null : worker;
  }

  private void described(Participant worker, Upload upload) {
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
      } else {
        configure(worker);
      }
      return;
    }
    worker.profile = profile;
    worker.stage = Stage.DESCRIBED;
    described++;
    if (training != null && training.decided()) {
      return;
    }
    if (training != null || described == job.workers()) {
      agree(training == null ? null : worker);
    }
  }

  /** Settles the plan among all described sites. A latecomer that does not fit is sent away. */
  private void agree(@Nullable Participant latecomer) {
    SortedMap<String, SiteProfile> profiles =
        roster.profiles(worker -> worker.planned || worker.stage == Stage.DESCRIBED);
    SiteComparison comparison = new SiteComparison(job.data(), profiles);
    try {
      checkNoting(comparison);
      if (job.secure()) {
        lastArrivalMillis = now;
        maskedSetup = new MaskedSetup(job, roster, profiles, now);
        return;
      }
      TrainingPlan plan = Agreement.reach(job.data(), profiles, null);
      if (latecomer != null && plan.equals(requireNonNull(training).plan)) {
        latecomer.planned = true;
        configure(latecomer);
      } else {
        begin(plan, profiles, null, latecomer);
      }
    } catch (BadInputException e) {
      if (latecomer == null || latecomer.planned) {
        end(RunStatus.FAILED, e.shareable(), true);
      } else {
        refuse(latecomer, e.shareable());
      }
    }
  }

  /** A job that is refused explains no plan, so its other doubts are shown with the refusal. */
  private void checkNoting(SiteComparison comparison) {
    try {
      comparison.check();
    } catch (BadInputException e) {
      comparison.warnings().forEach(effects::noted);
      throw e;
    }
  }

  /** Takes an upload of a secure job's set-up, and begins training after the last. */
  private void pooled(Participant worker, Upload upload) {
    MaskedSetup setup = requireNonNull(maskedSetup);
    PendingRound.RefusedUpload refusal = setup.take(worker, upload, now);
    if (refusal != null) {
      refuseUpload(refusal.worker(), refusal.reason());
    } else if (setup.done()) {
      endMaskedSetup();
      SortedMap<String, SiteProfile> outlines = roster.profiles(site -> true);
      try {
        begin(
            Agreement.reach(job.data(), outlines, setup.session.pooled()),
            outlines,
            setup.session,
            null);
      } catch (BadInputException e) {
        end(RunStatus.FAILED, e.shareable(), true);
      }
    }
  }

  private void endMaskedSetup() {
    if (maskedSetup != null) {
      maskedSetup.release();
      maskedSetup = null;
    }
  }

  private void begin(
      TrainingPlan plan,
      SortedMap<String, SiteProfile> profiles,
      @Nullable MaskedSession masks,
      @Nullable Participant latecomer) {
    RunProgress soFar = progress();
    training = new Training(job, plan, roster, effects, masks, soFar.rounds(), soFar.epochs());
    effects.agreed(
        Agreement.explain(job.data(), plan, profiles, masks == null ? null : masks.pooled()));
    if (latecomer != null) {
      effects.noted(latecomer.name + " changes the agreed columns, so training starts over");
    } else if (profiles.size() < job.workers()) {
      effects.noted("starting with " + profiles.size() + " of " + job.workers());
    }
    roster.regroup(roster.select(worker -> worker.member >= 0 || worker.stage == Stage.DESCRIBED));
    for (Participant worker : roster.select(worker -> profiles.containsKey(worker.name))) {
      worker.planned = true;
      worker.inStep = false;
      worker.awaitedSinceMillis = now;
      if (worker.stage != Stage.ABSENT && worker.stage != Stage.DESCRIBING) {
        configure(worker);
      }
    }
    training.restart(now);
    if (!training.interactive()) {
      // Its sites may go offline as soon as they are set up.
      effects.checkpointNow();
    }
  }

  private void configure(Participant worker) {
    worker.stage = Stage.CONFIGURING;
    roster.ask(worker, worker.configuration(requireNonNull(training).planMessage));
  }

  private void answered(Participant worker, Upload upload) {
    Training current = requireNonNull(training);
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
    String message = Uploads.printable(failure.getMessage());
    String reason = worker.name + ": " + message;
    boolean working = worker.ready();
    boolean starting = training == null || (worker.member >= 0 && progress().rounds() == 0);
    if (failure.getRefused()
        || (failure.getBadInput() && training == null && worker.stage == Stage.DESCRIBING)) {
      refusals.add(worker.name, failure);
      if (training != null || maskedSetup != null) {
        endAsRefused();
      } else {
        worker.stage = Stage.REFUSED;
      }
    } else if (job.secure() && starting && worker.stage == Stage.DESCRIBING) {
      Optional<String> lack = Capabilities.lackedInSecureJob(message);
      end(
          RunStatus.FAILED,
          worker.name + ": " + lack.orElse(message),
          lack.isPresent() || failure.getBadInput());
    } else if (training == null || (starting && !working)) {
      end(RunStatus.FAILED, reason, failure.getBadInput());
    } else if (!working || worker.member < 0) {
      refuse(worker, message);
    } else if (roster.members().size() > job.quorum() && !requireNonNull(training).decided()) {
      refuse(worker, message);
      training.regroup(roster.select(s -> s.member >= 0 && !s.equals(worker)), reason, now);
    } else {
      end(RunStatus.FAILED, reason, failure.getBadInput());
    }
  }

  private void giveUpOnTheLate(Training current) {
    long patience = patienceMillis();
    List<Participant> late =
        roster.select(s -> current.owes(s) && now - s.awaitedSinceMillis >= patience);
    if (late.isEmpty()) {
      return;
    }
    String missing =
        "no answer within %s from %s"
            .formatted(
                Text.duration(patience),
                Text.list(late.stream().map(Participant::describeAbsence).toList()));
    List<Participant> rest =
        roster.select(Training.returning(now).or(s -> s.member >= 0 && !late.contains(s)));
    if (current.decided() || rest.size() < job.quorum()) {
      stop(RunStatus.FAILED, missing + "; bring them back or raise --patience, and run this again");
      return;
    }
    for (Participant worker : late) {
      if (worker.stage != Stage.ABSENT) {
        // A worker that is always too slow would otherwise stall the others on each return.
        worker.excludedUntilMillis =
            now + (patience << Math.min(worker.timesSlow++, MOST_DOUBLINGS));
        effects.disconnect(worker.name, "it gave no answer within " + Text.duration(patience));
        roster.endSession(worker);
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
    endMaskedSetup();
    if (worker.stage == Stage.DESCRIBED) {
      described--;
    }
    roster.endSession(worker);
    if (training != null) {
      training.lost(worker, now);
    }
  }

  private void endAsRefused() {
    end(RunStatus.FAILED, refusals.reason(job.data()), true);
  }

  private void endIfOver() {
    if (training != null && training.over()) {
      stop(RunStatus.FINISHED, "");
    } else if (!refusals.isEmpty()
        && roster.select(worker -> worker.stage == Stage.DESCRIBING).isEmpty()
        && (roster.select(worker -> true).size() == job.workers()
            || now - lastArrivalMillis >= Refusals.GATHERING_MILLIS)) {
      endAsRefused();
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
