package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Monitor.Candidate;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Upload;
import java.util.Collection;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The rounds of one method on one plan, from the first to the sites' scores. */
final class Training implements Persistent {
  final TrainingPlan plan;

  /** The plan as sites receive it. */
  final Plan planMessage;

  private final JobSpec job;
  private final Roster roster;
  private final Effects effects;
  private final Monitor monitor;
  private final Method method;
  private final Exchange exchange;
  private long rounds;
  private long epochs;
  private @Nullable PendingRound pending;

  private int notesShown;
  private boolean over;

  /** The counts are those that the run has reached before this training takes over. */
  Training(
      JobSpec job,
      TrainingPlan plan,
      Roster roster,
      Effects effects,
      Exchange exchange,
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
    monitor = new Monitor(plan.dimension(), job.tolerance());
    Collection<SiteProfile> sites = roster.profiles(worker -> worker.profile != null).values();
    List<SiteProfile> measured = exchange.measured(sites);
    MethodContext problem =
        new MethodContext(
            plan,
            job.data().get(JobFlags.SEED),
            job.maxRounds(),
            monitor,
            sites.stream()
                .mapToInt(site -> site instanceof SiteProfile.Labelled rows ? rows.revision() : 0)
                .min()
                .orElse(0),
            measured.stream().anyMatch(SiteProfile::costlyRounds),
            measured.stream()
                .anyMatch(
                    site ->
                        site instanceof SiteProfile.Labelled rows
                            && rows.findings().fractionalWeights()));
    method = Methods.factory(job).create(problem);
  }

  @Override
  public void persist(Fields fields) {
    fields.group("monitor", monitor);
    fields.group("method", method);
    exchange.persist(fields);
  }

  /** The state between rounds, or null once the method has ended and cannot be started again. */
  @Nullable Snapshot snapshot(long id) {
    Verdict verdict = monitor.verdict();
    if (verdict != null && verdict.status() != RunStatus.MAX_ROUNDS) {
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

  /** Abandons the round in flight, and starts the method again from where it stands. */
  void restart(long now) {
    if (pending != null) {
      exchange.interrupt();
    }
    Round first =
        decided()
            ? exchange.scoring(plan, monitor.best().point(), /* held= */ false)
            : lastRoundIsNext() ? method.conclude(aggregator()) : method.start(aggregator());
    pending = new PendingRound(first, roster, true, now);
    settle(now);
  }

  private Aggregator aggregator() {
    return exchange.aggregator(plan, monitor::note);
  }

  /** Goes on with other workers, and so with another problem. */
  void regroup(List<Participant> members, String why, long now) {
    roster.regroup(members);
    monitor.problemChanged();
    effects.noted(why + "; going on with " + members.size() + " of " + job.workers());
    restart(now);
  }

  /** A worker has been set up, for the first time or after an absence. */
  void ready(Participant worker) {
    requireNonNull(pending).ask(worker);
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
        Round next = pending.round.finish();
        over = next == null;
        if (next != null) {
          follow(next, now);
        }
      } else {
        advance(pending.round, now);
      }
    }
  }

  /** Lets the method take a complete round, and then begins whatever comes next. */
  private void advance(Round done, long now) {
    boolean onReplicas = exchange.movesSites(done, method);
    Round next = done.finish();
    epochs += done.startsEpoch() ? 1 : 0;
    if (done.partial()) {
      // The last query that the limit allows must be answered, however many rounds that takes.
      rounds += lastRoundIsNext() ? 0 : done.count();
      follow(requireNonNull(next), now);
      return;
    }
    rounds += done.count();
    if (rounds >= job.maxRounds()) {
      monitor.stop(RunStatus.MAX_ROUNDS, Monitor.OUT_OF_ROUNDS);
    }
    List<String> notes = monitor.notes();
    for (; notesShown < notes.size(); notesShown++) {
      effects.noted(notes.get(notesShown));
    }
    effects.advanced();
    Verdict verdict = monitor.verdict();
    if (verdict != null) {
      assess(verdict.status(), onReplicas, now);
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
      follow(requireNonNull(next), now);
    }
  }

  /** Sends the next round, or starts again if some member has lost the state that it relies on. */
  private void follow(Round next, long now) {
    if (canFollow(next)) {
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

  private void assess(RunStatus status, boolean onReplicas, long now) {
    boolean kept = status == RunStatus.FINISHED && method.sitesHoldResult();
    if (!plan.hasRows() || status == RunStatus.DIVERGED || status == RunStatus.FAILED) {
      over = true;
    } else if (!method.interactive()) {
      monitor.note("the sites were not asked again, so there are no scores; use skiff evaluate");
      over = true;
    } else {
      boolean held = kept || (onReplicas && status == RunStatus.CONVERGED);
      follow(exchange.scoring(plan, monitor.best().point(), held), now);
    }
  }

  boolean owes(Participant worker) {
    return pending != null && pending.owes(worker);
  }

  boolean interactive() {
    return method.interactive();
  }

  /** Whether the method has ended, though the scores may still be out. */
  boolean decided() {
    return monitor.verdict() != null;
  }

  boolean over() {
    return over;
  }

  RunProgress progress() {
    return progress(monitor.residual(), monitor.objective());
  }

  private RunProgress progress(double residual, double objective) {
    long coordinates = (long) plan.dimension() * roster.members().size();
    double relative = monitor.relative(residual);
    return new RunProgress(
        rounds,
        epochs + monitor.passes(),
        residual,
        relative,
        objective,
        coordinates,
        monitor.peerBytes(),
        monitor.gauges());
  }

  /** A study that has no estimates has no model either, so that none is mistaken for them. */
  private Outcome.@Nullable Solution solution(double[] point) {
    Estimates estimates = monitor.estimates();
    if (rounds == 0
        || (plan.hasRows() && plan.schema().design().inference() && estimates == null)) {
      return null;
    }
    List<SiteProfile> sites = exchange.measured(roster.profiles(site -> site.member >= 0).values());
    return new Outcome.Solution(
        plan,
        point,
        estimates,
        sites.stream()
            .mapToLong(site -> site instanceof SiteProfile.Labelled rows ? rows.unlabelled() : 0)
            .sum());
  }

  /** The result as it stands. The method's own verdict, if it has one, overrides the given one. */
  Outcome outcome(long id, Verdict otherwise, boolean badInput) {
    Verdict verdict = monitor.verdict() != null ? monitor.verdict() : otherwise;
    Scorecard scores = exchange.scores(plan, monitor::note);
    Candidate best = monitor.best();
    boolean refused = badInput && rounds == 0;
    return new Outcome(
        verdict.status(),
        verdict.reason(),
        (badInput && !decided()) || monitor.refused(),
        progress(best.residual(), best.objective()),
        solution(best.point()),
        roster.cohort().names(),
        Roster.names(roster.select(worker -> worker.planned && worker.member < 0)),
        Stream.concat(warnings().stream(), monitor.notes().stream()).toList(),
        scores,
        exchange.masking(),
        refused ? null : snapshot(id));
  }

  private List<String> warnings() {
    return Agreement.warnings(
        job.data(), plan, roster.profiles(worker -> worker.planned), exchange.pooled());
  }
}
