package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.smallcounts.SafeScores;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Upload;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs the rounds of a job's task on one plan. It recovers from faults, counts the rounds and saves
 * the state, for every kind of task.
 */
final class TaskRunner implements Persistent {
  final TrainingPlan plan;

  /** The plan as sites receive it. */
  final Plan planMessage;

  private final JobSpec job;
  private final Roster roster;
  private final Effects effects;
  private final Exchange exchange;
  private final Supplier<Task> newTask;
  private Task task;

  /** The end that the limit on rounds has put to the task. */
  private @Nullable Verdict limit;

  /** The exchange's remarks for the user, and all remarks that have been shown. */
  private Set<String> remarks = new LinkedHashSet<>();

  private final Set<String> shown = new HashSet<>();

  private long rounds;
  private long epochs;
  private @Nullable PendingRound pending;

  private boolean over;

  /** The counts are those that the run has reached before this task takes over. */
  TaskRunner(
      JobSpec job,
      TrainingPlan plan,
      Roster roster,
      Effects effects,
      Exchange exchange,
      Function<TaskContext, Task> tasks,
      long rounds,
      long epochs) {
    this.exchange = exchange;
    this.job = job;
    this.plan = plan;
    planMessage = PlanMessages.toProto(plan);
    this.roster = roster;
    this.effects = effects;
    this.rounds = rounds;
    this.epochs = epochs;
    newTask =
        () ->
            tasks.apply(
                new TaskContext(job.data(), plan, () -> Fits.of(job, plan, roster, exchange)));
    task = newTask.get();
  }

  @Override
  public void persist(Fields fields) {
    task.persist(fields);
    remarks = new LinkedHashSet<>(fields.texts("remarks", List.copyOf(remarks)));
    exchange.persist(fields);
    PlanChanges.persist(fields, job.data(), plan);
  }

  /** Lets the task take over from that of the runner before. */
  void inherit(TaskRunner earlier) {
    task.inherit(earlier.task);
  }

  /** The plan of the job's next task, or null if there is none. */
  @Nullable TrainingPlan nextPlan() {
    return over && !decided() ? task.nextPlan() : null;
  }

  /**
   * The state between rounds, or null if it may not be saved or the task cannot be started again.
   */
  @Nullable Snapshot snapshot(long id) {
    Verdict verdict = verdict();
    // The state holds the totals as they are, small counts included.
    if (SmallCounts.of(job.data()).applies()
        || (verdict == null ? over : verdict.status() != RunStatus.MAX_ROUNDS)) {
      return null;
    }

    return new Snapshot(
        id,
        roster.profiles(worker -> worker.planned),
        exchange.pooled(),
        roster.cohort().names(),
        rounds,
        epochs,
        Fields.save(this));
  }

  /** Abandons the round in flight, and starts the task again from where it stands. */
  void restart(long now) {
    if (pending != null) {
      exchange.interrupt();
    }
    begin(now);
  }

  private void begin(long now) {
    Round first = lastRoundIsNext() ? task.conclude(aggregator()) : task.start(aggregator());
    over = first == null;
    if (first != null) {
      pending = new PendingRound(first, roster, true, now);
      settle(now);
    }
  }

  private Aggregator aggregator() {
    return exchange.aggregator(plan, note -> remarks.add(note));
  }

  /** Goes on with other workers, and so with another problem. */
  void regroup(List<Participant> members, String why, long now) {
    roster.regroup(members);
    task = task.followSites() ? task : newTask.get();
    effects.noted(why + "; going on with " + members.size() + " of " + job.workers());
    restart(now);
  }

  /** A worker has been set up, for the first time or after an absence. */
  void ready(Participant worker) {
    if (pending != null) {
      pending.ask(worker);
    }
  }

  /** A worker's session is over. */
  void lost(Participant worker, long now) {
    exchange.interrupt();
    if (owes(worker) && !requireNonNull(pending).round.selfContained()) {
      restart(now);
    }
  }

  /**
   * Takes an awaited reply. After a refusal, the caller sends the worker away and calls recover.
   */
  PendingRound.@Nullable RefusedUpload take(Participant worker, Upload upload, long now) {
    PendingRound current = requireNonNull(pending);
    PendingRound.RefusedUpload refusal = current.take(worker, upload);
    if (refusal == null) {
      if (!decided() && current.round.acceptsAnyOrder() && !current.complete()) {
        effects.checkpointNow();
      }
      settle(now);
    }
    return refusal;
  }

  /** Goes on after a refused reply. Scores that are taken one by one can do without that site's. */
  void recover(long now) {
    if (decided() && requireNonNull(pending).round.acceptsAnyOrder()) {
      settle(now);
    } else {
      restart(now);
    }
  }

  /** Finishes the round in flight if it is complete, and any that follow and ask nobody. */
  private void settle(long now) {
    while (!over && requireNonNull(pending).complete()) {
      if (decided()) {
        follow(task.finish(pending.round), now);
      } else {
        advance(pending.round, now);
      }
    }
  }

  /** Lets the task take a complete round, and then begins whatever comes next. */
  private void advance(Round done, long now) {
    Round next = task.finish(done);
    epochs += done.startsEpoch() ? 1 : 0;
    if (done.partial()) {
      // The last query that the limit allows must be answered, however many rounds that takes.
      rounds += lastRoundIsNext() ? 0 : done.count();
      follow(next, now);
      return;
    }
    rounds += done.count();
    over = next == null && !decided() && task.start(aggregator()) == null;
    if (rounds >= job.maxRounds() && !decided() && !over) {
      limit = new Verdict(RunStatus.MAX_ROUNDS, Monitor.OUT_OF_ROUNDS);
      next = next == null ? null : task.stop(limit);
    }
    showNew(task.notes());
    showNew(remarks);
    effects.advanced();
    if (task.paysForAnswers()) {
      effects.checkpointNow();
    }
    if (over || decided()) {
      follow(next, now);
      return;
    }
    roster.members().forEach(worker -> worker.awaitedSinceMillis = now);
    List<Participant> back = roster.hasNonMembers() ? roster.select(returning(now)) : List.of();
    if (!back.isEmpty()) {
      List<Participant> members = roster.select(returning(now).or(worker -> worker.member >= 0));
      regroup(members, "taking in " + Text.list(Roster.names(back)), now);
    } else if (lastRoundIsNext()) {
      restart(now);
    } else {
      follow(next, now);
    }
  }

  private void showNew(Collection<String> notes) {
    for (String note : notes) {
      if (shown.add(note)) {
        effects.noted(note);
      }
    }
  }

  /**
   * Sends the next round of a chain or the first of the next, or starts again if some member has
   * lost the state that it relies on.
   */
  private void follow(@Nullable Round next, long now) {
    if (next == null && (over || decided())) {
      over = true;
    } else if (next == null) {
      begin(now);
    } else if (canFollow(next)) {
      pending = new PendingRound(next, roster, false, now);
    } else {
      restart(now);
    }
  }

  /** Picks the workers outside the cohort that could enter it. */
  static Predicate<Participant> returning(long now) {
    return worker -> worker.member < 0 && worker.ready() && now >= worker.excludedUntilMillis;
  }

  private boolean lastRoundIsNext() {
    return rounds + 1 >= job.maxRounds();
  }

  /** Whether every member has the state that the round relies on. */
  private boolean canFollow(Round next) {
    if (!next.selfContained()) {
      for (Participant worker : roster.members()) {
        if (!worker.inStep) {
          return false;
        }
      }
    }
    return true;
  }

  boolean owes(Participant worker) {
    return pending != null && pending.owes(worker);
  }

  boolean interactive() {
    return task.interactive();
  }

  /** Whether the task has its verdict, though rounds such as the scores may still be out. */
  boolean decided() {
    return verdict() != null;
  }

  private @Nullable Verdict verdict() {
    return limit != null ? limit : task.verdict();
  }

  boolean over() {
    return over;
  }

  RunProgress progress() {
    return task.progress().inRun(rounds, epochs, roster.members().size());
  }

  /**
   * The result as it stands, with the warnings about its plan. The task's own verdict, if it has
   * one, overrides the given one.
   */
  Outcome outcome(long id, Verdict otherwise, boolean badInput, List<String> warnings) {
    Verdict verdict = requireNonNullElse(verdict(), otherwise);
    TaskResult result = task.result();
    SmallCounts rule = SmallCounts.of(job.data());
    // With no checkpoint beside it, an unfinished model would keep the job from starting again.
    boolean cannotResume = rule.applies() && verdict() == null;
    List<String> hiding =
        rule.applies()
            ? List.of(
                "counts under "
                    + rule.least()
                    + ", and figures that they would follow from, are hidden, merged or rounded")
            : List.of();
    return new Outcome(
        verdict.status(),
        verdict.reason(),
        (badInput && !decided()) || result.refused(),
        new TaskResult(
            result.figures(),
            result.exhibits(),
            result.progress().inRun(rounds, epochs, roster.members().size()),
            rounds == 0 || cannotResume ? null : result.solution(),
            rule.applies() ? SafeScores.of(result.scores(), rule) : result.scores(),
            Stream.of(warnings, result.notes(), remarks, exchange.notes(), hiding)
                .flatMap(Collection::stream)
                .distinct()
                .toList(),
            result.refused()),
        roster.cohort().names(),
        Roster.names(roster.select(worker -> worker.planned && worker.member < 0)),
        exchange
            .counts(plan, roster.profiles(site -> site.member >= 0))
            .under(rule, rule.applies() && task.hidesTotals()),
        exchange.summary(),
        badInput && rounds == 0 ? null : snapshot(id));
  }
}
