package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.describe.Description;
import dev.skiff.internal.coordinator.describe.KnotSearch;
import dev.skiff.internal.coordinator.describe.SurvivalCurves;
import dev.skiff.internal.coordinator.method.newton.HazardCheck;
import dev.skiff.internal.coordinator.privacy.PrivateTask;
import dev.skiff.internal.coordinator.smallcounts.TermCheck;
import dev.skiff.internal.coordinator.task.Sequence;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.validation.CrossValidation;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.statistic.Statistic;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;

/** Chooses a job's task from its flags and its plan. */
public final class Tasks {
  /**
   * The tasks that take the place of the plain fit, each with the jobs that it is for. The first
   * that suits is taken.
   */
  private static final List<Map.Entry<Predicate<TaskContext>, Function<TaskContext, Task>>>
      CHOICES =
          List.of(
              Map.entry(given(JobFlags.DP_EPSILON), PrivateTask::new),
              Map.entry(given(JobFlags.DESCRIBE), Description::new),
              Map.entry(job -> !job.plan().model().isFitted(), SurvivalCurves::new),
              Map.entry(
                  job -> job.plan().hasRows() && job.plan().schema().lacksKnots(), KnotSearch::new),
              Map.entry(given(JobFlags.CHECK_HAZARDS), HazardCheck::afterFit));

  private Tasks() {}

  private static Predicate<TaskContext> given(JobFlag<?> flag) {
    return job -> job.flags().values().containsKey(flag);
  }

  /** The statistics that a job with these flags asks for, beside those of a fit. */
  public static List<Statistic> statistics(DataFlags flags, TrainingPlan plan) {
    return of(new TaskContext(flags, plan, () -> new Sequence(List.of()))).statistics();
  }

  public static Task of(TaskContext job) {
    return ValidationFlags.folds(job.flags()) > 0
            && job.plan().hasRows()
            && !job.plan().schema().lacksKnots()
        ? new CrossValidation(job, () -> ofOnePlan(job))
        : ofOnePlan(job);
  }

  private static Task ofOnePlan(TaskContext job) {
    return TermCheck.isNeeded(job)
        ? new Sequence(List.of(new TermCheck(job), chosen(job)))
        : chosen(job);
  }

  private static Task chosen(TaskContext job) {
    for (var choice : CHOICES) {
      if (choice.getKey().test(job)) {
        return choice.getValue().apply(job);
      }
    }
    return job.newFit().get();
  }
}
