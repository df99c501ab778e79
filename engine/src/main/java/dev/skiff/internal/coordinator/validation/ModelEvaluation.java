package dev.skiff.internal.coordinator.validation;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The task of {@code --evaluate}, which only has the sites score the model that came with the job.
 */
public final class ModelEvaluation implements Task {
  private final TrainingPlan plan;
  private final Supplier<double[]> point;
  private final Scorer scorer;
  private boolean scored;

  public ModelEvaluation(TrainingPlan plan, Supplier<double[]> point, Scorer scorer) {
    this.plan = plan;
    this.point = point;
    this.scorer = scorer;
  }

  /** An empty point stands for the one that the sites hold. */
  @Override
  public @Nullable Round start(Aggregator sites) {
    return scored ? null : scorer.begin(new double[0], /* held= */ true);
  }

  @Override
  public @Nullable Round finish(Round done) {
    Round next = done.finish();
    scored = next == null;
    return next;
  }

  @Override
  public Monitor.@Nullable Verdict verdict() {
    return scored ? new Monitor.Verdict(RunStatus.FINISHED, "") : null;
  }

  /** The plan has all the rows as validation rows, and none is a training row of this model. */
  @Override
  public TaskResult result() {
    if (!scored) {
      return TaskResult.of(Map.of());
    }
    List<String> notes = new ArrayList<>();
    Scorecard scores = scorer.scores(notes::add).validation();
    if (scores.lines().isEmpty()) {
      notes.add(
          Text.WARNING
              + "there are no scores, because a site's policy withholds those of a model that singles a row out");
    }
    Solution solution = new Solution(plan, point.get(), null);
    return new TaskResult(Map.of(), List.of(), RunProgress.NONE, solution, scores, notes, false);
  }

  @Override
  public void persist(Fields fields) {}
}
