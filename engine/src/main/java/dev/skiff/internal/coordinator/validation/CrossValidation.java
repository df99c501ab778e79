package dev.skiff.internal.coordinator.validation;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.smallcounts.SafeScores;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Sequence;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One fit of a job that cross-validates. A fit that leaves a fold out ends with the plan for the
 * next, and hands its scores on. The last is to all the rows, and gives the job's result.
 */
public final class CrossValidation implements Task {
  private final DataFlags flags;
  private final TrainingPlan plan;
  private final Supplier<Task> newFit;
  private final FoldScores scores = new FoldScores();
  private Task fit;

  /** The supplier makes the task that a job with this plan would have without folds. */
  public CrossValidation(TaskContext job, Supplier<Task> newFit) {
    flags = job.flags();
    plan = job.plan();
    this.newFit = newFit;
    fit = newFit.get();
    check(
        fit.interactive(),
        "cross-validation asks the sites for scores, which this --method never does; leave one out");
  }

  private boolean isLast() {
    return plan.weighting().folds() == 0;
  }

  @Override
  public void inherit(Task earlier) {
    if (earlier instanceof CrossValidation before) {
      scores.addAll(before.withOwnFold());
    }
  }

  @Override
  public @Nullable Round start(Aggregator sites) {
    return fit.start(sites);
  }

  @Override
  public @Nullable Round conclude(Aggregator sites) {
    return fit.conclude(sites);
  }

  @Override
  public @Nullable Round finish(Round done) {
    return fit.finish(done);
  }

  @Override
  public @Nullable Round stop(Verdict why) {
    return isLast() ? fit.stop(why) : null;
  }

  @Override
  public @Nullable Verdict verdict() {
    Verdict verdict = fit.verdict();
    return isLast() || Sequence.endsEarly(verdict) ? verdict : null;
  }

  @Override
  public boolean followSites() {
    fit = fit.followSites() ? fit : newFit.get();
    return true;
  }

  @Override
  public @Nullable TrainingPlan nextPlan() {
    if (isLast()) {
      return null;
    }
    RowWeighting weighting = plan.weighting();
    FoldScores all = withOwnFold();
    if (weighting.fold() + 1 < weighting.folds()) {
      return plan.with(plan.l2(), weighting.withFold(weighting.folds(), weighting.fold() + 1));
    }
    if (!flags.get(JobFlags.CHOOSE_L2)) {
      return plan.with(plan.l2(), weighting.withFold(0, 0));
    }
    PenaltySearch search =
        new PenaltySearch(
            new TreeMap<>(
                all.penalties().stream().collect(Collectors.toMap(l2 -> l2, l2 -> cost(all, l2)))));
    return search
        .next()
        .map(l2 -> plan.with(l2, weighting.withFold(weighting.folds(), 0)))
        .orElseGet(() -> plan.with(search.best(), weighting.withFold(0, 0)));
  }

  /** The earlier folds' scores, and those of this fit, which has ended. */
  private FoldScores withOwnFold() {
    FoldScores all = new FoldScores();
    all.addAll(scores);
    all.add(foldScore());
    return all;
  }

  private FoldScores.FoldScore foldScore() {
    SmallCounts rule = SmallCounts.of(flags);
    Scorecard all = fit.result().scores();
    int fold = plan.weighting().fold();
    return (rule.applies() ? SafeScores.of(all, rule) : all)
        .validation().lines().stream()
            .filter(line -> line.site() == null)
            .map(line -> new FoldScores.FoldScore(plan.l2(), fold, line.rows(), line.figures()))
            .findFirst()
            .orElseThrow(
                () ->
                    new BadInputException(
                        "fold "
                            + (fold + 1)
                            + " has too few rows to be scored; use fewer --folds"));
  }

  /**
   * The folds' losses have no weights, so with balanced classes the AUC says more, if there is one.
   */
  private double cost(FoldScores all, double l2) {
    double area = all.mean(l2, FitStatistics.AUC_FIGURE);
    return !plan.hasObjective() || (flags.get(JobFlags.BALANCE) && Double.isFinite(area))
        ? 1 - area
        : all.mean(l2, "loss");
  }

  @Override
  public RunProgress progress() {
    return fit.progress();
  }

  @Override
  public List<String> notes() {
    return isLast() ? fit.notes() : List.of();
  }

  /** A fit that leaves a fold out is no result. */
  @Override
  public TaskResult result() {
    TaskResult last = fit.result();
    if (!isLast()) {
      return new TaskResult(
          Map.of(), List.of(), last.progress(), null, Scorecard.NONE, List.of(), last.refused());
    }
    Map<String, Double> figures = new LinkedHashMap<>(last.figures());
    List<String> notes = new ArrayList<>(last.notes());
    if (flags.get(JobFlags.CHOOSE_L2)) {
      figures.put("l2", plan.l2());
      notes.add("the folds have chosen l2, so their scores are slightly too good");
    }
    if (scores.isIncomplete(FitStatistics.AUC_FIGURE)) {
      notes.add(
          Text.WARNING
              + "some folds have rows of only one class, so the mean AUC is that of the others; use fewer --folds");
    }
    for (String name : scores.figureNames()) {
      figures.put("cv_" + name, scores.mean(plan.l2(), name));
      figures.put("cv_" + name + "_sd", scores.deviation(plan.l2(), name));
    }
    List<Exhibit> exhibits =
        Stream.concat(last.exhibits().stream(), Stream.of(scores.exhibit(!plan.isTrees())))
            .toList();
    return new TaskResult(
        figures, exhibits, last.progress(), last.solution(), last.scores(), notes, last.refused());
  }

  @Override
  public void persist(Fields fields) {
    fields.group("folds", scores);
    fields.group("fit", fit);
  }
}
