package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The task that runs a method to its verdict, and then has the sites score the result. */
public final class Fit implements Task {
  private final TrainingPlan plan;
  private final Monitor monitor;
  private final Method method;
  private final Scorer scorer;

  private boolean scoring;
  private boolean scored;

  public Fit(MethodContext problem, MethodFactory method, Scorer scorer) {
    plan = problem.plan();
    monitor = problem.monitor();
    this.method = method.create(problem);
    this.scorer = scorer;
  }

  @Override
  public @Nullable Round start(Aggregator sites) {
    return verdict() == null ? method.start(sites) : score(/* held= */ false);
  }

  @Override
  public @Nullable Round conclude(Aggregator sites) {
    return verdict() == null ? method.conclude(sites) : start(sites);
  }

  @Override
  public @Nullable Round finish(Round done) {
    if (scoring) {
      Round next = done.finish();
      scored = next == null;
      return next;
    }
    boolean onReplicas = scorer.movesSites(done, method);
    Round next = done.finish();
    Verdict verdict = verdict();
    return verdict == null
        ? next
        : score(
            verdict.status() == RunStatus.FINISHED
                ? method.sitesHoldResult()
                : onReplicas && verdict.status() == RunStatus.CONVERGED);
  }

  @Override
  public @Nullable Round stop(Verdict why) {
    monitor.stop(why.status(), why.reason());
    return score(/* held= */ false);
  }

  private @Nullable Round score(boolean held) {
    scoring = hasModelToScore() && method.interactive() && !scored;
    return scoring ? scorer.begin(monitor.best().point(), held) : null;
  }

  private boolean hasModelToScore() {
    Verdict verdict = verdict();
    return plan.hasRows()
        && verdict != null
        && verdict.status() != RunStatus.DIVERGED
        && verdict.status() != RunStatus.FAILED;
  }

  @Override
  public @Nullable Verdict verdict() {
    return monitor.verdict();
  }

  @Override
  public boolean followSites() {
    monitor.problemChanged();
    return true;
  }

  @Override
  public boolean interactive() {
    return method.interactive();
  }

  @Override
  public List<String> notes() {
    return monitor.notes();
  }

  @Override
  public RunProgress progress() {
    return progress(monitor.residual(), monitor.objective());
  }

  private RunProgress progress(double residual, double objective) {
    return new RunProgress(
        0,
        monitor.passes(),
        residual,
        monitor.relative(residual),
        objective,
        plan.dimension(),
        monitor.peerBytes(),
        monitor.gauges());
  }

  /** A study that has no estimates has no model either, so that none is mistaken for them. */
  @Override
  public TaskResult result() {
    List<String> notes = new ArrayList<>(monitor.notes());
    if (hasModelToScore() && !method.interactive()) {
      notes.add("the sites were not asked again, so there are no scores; use skiff evaluate");
    }
    if (plan.hasRows()) {
      plan.schema()
          .splines()
          .forEach(
              (name, spline) ->
                  notes.addAll(
                      name.contains(spline.asArguments())
                          ? List.of()
                          : List.of(name + " has " + spline.asArguments())));
    }
    Scorecard scores = scorer.scores(notes::add);
    Monitor.Candidate best = monitor.best();
    boolean lacksEstimates =
        plan.hasRows() && plan.schema().design().inference() && monitor.estimates() == null;
    return new TaskResult(
        Map.of(),
        monitor.estimates() == null ? List.of() : EstimateTables.of(monitor.estimates()),
        progress(best.residual(), best.objective()),
        lacksEstimates || !monitor.hasPoint()
            ? null
            : new Solution(plan, best.point(), monitor.estimates()),
        scores,
        notes,
        monitor.refused());
  }

  /** The scores are not saved. A fit that has ended within a larger task asks for them again. */
  @Override
  public void persist(Fields fields) {
    fields.group("monitor", monitor);
    if (!monitor.endedForGood()) {
      fields.group("method", method);
    }
  }
}
