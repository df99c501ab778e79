package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.run.Participant.Stage;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Takes a run from its sites' descriptions to a plan, and starts the {@link TaskRunner} on it. A
 * site that joins late may change the plan, and the task then starts over. A task may also end with
 * the plan for another.
 */
final class Planning {
  private final JobSpec job;
  private final Roster roster;
  private final Effects effects;
  private final Exchange exchange;
  private final Function<TaskContext, Task> tasks;

  /** The round in flight, while the exchange needs rounds before there can be a plan. */
  private @Nullable PendingRound pooling;

  private @Nullable TaskRunner runner;

  /** The plan as the sites' descriptions give it, before any task has added to it. */
  private TrainingPlan agreed = TrainingPlan.NONE;

  Planning(
      JobSpec job,
      Roster roster,
      Effects effects,
      Exchange exchange,
      Function<TaskContext, Task> tasks) {
    this.tasks = tasks;
    this.job = job;
    this.roster = roster;
    this.effects = effects;
    this.exchange = exchange;
  }

  /** What runs the task on the present plan, or null if there is none yet. */
  @Nullable TaskRunner runner() {
    return runner;
  }

  boolean isPooling() {
    return pooling != null;
  }

  /** Takes up the plan and the task of a saved run, whose workers have yet to join. */
  void restore(Snapshot saved, long now) {
    saved.profiles().forEach(this::reserve);
    roster.regroup(roster.select(worker -> saved.cohort().contains(worker.name)));
    MalformedException.require(!roster.members().isEmpty(), "the saved run has no workers");
    MalformedException.require(
        exchange.resume(saved.pooled()), "the saved run does not fit --secure");
    agreed = exchange.plan(job.data(), saved.profiles());
    TrainingPlan plan = PlanChanges.restore(agreed, saved);
    runner =
        new TaskRunner(job, plan, roster, effects, exchange, tasks, saved.rounds(), saved.epochs());
    Fields.load(saved.state(), runner);
    effects.agreed(explain(plan, saved.profiles()));
    if (roster.members().size() < job.quorum()) {
      runner.regroup(roster.select(worker -> true), "--min-workers has risen", now);
    } else {
      runner.restart(now);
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

  /**
   * Settles the plan among all described sites, or begins the rounds that it needs first. A {@link
   * BadInputException} says why the sites do not fit each other.
   */
  void agree(@Nullable Participant latecomer, long now) {
    SortedMap<String, SiteProfile> profiles =
        roster.profiles(worker -> worker.planned || worker.stage == Stage.DESCRIBED);
    exchange.compare(job.data(), profiles, effects::noted);
    Round first = exchange.pooling(job.data(), profiles);
    if (first == null) {
      settle(profiles, latecomer, now);
      return;
    }
    roster.regroup(roster.select(worker -> true));
    roster.members().forEach(worker -> worker.stage = Stage.POOLING);
    pooling = new PendingRound(first, roster, true, now);
  }

  /**
   * Takes an upload of the rounds before the plan, and after the last settles it as {@link #agree}
   * does. After a refusal, the caller sends that worker away.
   */
  PendingRound.@Nullable RefusedUpload take(Participant worker, Upload upload, long now) {
    PendingRound current = requireNonNull(pooling);
    PendingRound.RefusedUpload refusal = current.take(worker, upload);
    if (refusal == null && current.complete()) {
      Round next = current.round.finish();
      if (next == null) {
        endPooling();
        settle(roster.profiles(site -> true), null, now);
      } else {
        pooling = new PendingRound(next, roster, false, now);
      }
    }
    return refusal;
  }

  /** Returns the workers to where they were before any such rounds, which are done or abandoned. */
  void endPooling() {
    if (pooling != null) {
      pooling = null;
      for (Participant worker : roster.members()) {
        worker.stage = Stage.DESCRIBED;
        worker.awaited = false;
      }
      roster.regroup(List.of());
    }
  }

  private void settle(
      SortedMap<String, SiteProfile> profiles, @Nullable Participant latecomer, long now) {
    TrainingPlan plan = exchange.plan(job.data(), profiles);
    if (latecomer != null && plan.equals(agreed)) {
      latecomer.planned = true;
      configure(latecomer);
      return;
    }
    TaskRunner first = runnerOf(plan);
    agreed = plan;
    effects.agreed(explain(plan, profiles));
    if (latecomer != null) {
      effects.noted(latecomer.name + " changes the agreed columns, so training starts over");
    } else if (profiles.size() < job.workers()) {
      effects.noted("starting with " + profiles.size() + " of " + job.workers());
    }
    roster.regroup(roster.select(worker -> worker.member >= 0 || worker.stage == Stage.DESCRIBED));
    roster
        .select(worker -> profiles.containsKey(worker.name))
        .forEach(worker -> worker.planned = true);
    begin(first, now);
  }

  /** Begins the job's next task and says so, if the present one has ended with a plan for it. */
  boolean beginNextTask(long now) {
    TrainingPlan next = requireNonNull(runner).nextPlan();
    if (next != null) {
      TaskRunner following = runnerOf(next);
      following.inherit(requireNonNull(runner));
      begin(following, now);
    }
    return next != null;
  }

  private TaskRunner runnerOf(TrainingPlan plan) {
    RunProgress soFar = runner == null ? RunProgress.NONE : runner.progress();
    return new TaskRunner(
        job, plan, roster, effects, exchange, tasks, soFar.rounds(), soFar.epochs());
  }

  private void begin(TaskRunner next, long now) {
    runner = next;
    for (Participant worker : roster.select(worker -> worker.planned)) {
      worker.inStep = false;
      worker.awaitedSinceMillis = now;
      if (worker.stage != Stage.ABSENT && worker.stage != Stage.DESCRIBING) {
        configure(worker);
      }
    }
    runner.restart(now);
    if (!runner.interactive()) {
      // Its sites may go offline as soon as they are set up.
      effects.checkpointNow();
    }
  }

  private List<String> explain(TrainingPlan plan, SortedMap<String, SiteProfile> sites) {
    return exchange.explain(job.data(), plan, sites);
  }

  /**
   * The lines of the plan's explanation that a result must repeat. They cover sites that joined
   * late too.
   */
  List<String> warnings() {
    return explain(requireNonNull(runner).plan, roster.profiles(worker -> worker.planned)).stream()
        .filter(line -> line.startsWith(Text.WARNING))
        .toList();
  }

  /** Sends a worker the plan. */
  void configure(Participant worker) {
    worker.stage = Stage.CONFIGURING;
    roster.ask(worker, worker.configuration(requireNonNull(runner).planMessage));
  }
}
