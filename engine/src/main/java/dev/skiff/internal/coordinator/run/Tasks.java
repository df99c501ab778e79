package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.describe.Description;
import dev.skiff.internal.coordinator.describe.SurvivalCurves;
import dev.skiff.internal.coordinator.task.Sequence;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.Statistic;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Chooses a job's task from its flags. */
public final class Tasks {
  /** The tasks that take the place of the plain fit, each with the flag that asks for it. */
  private static final List<Map.Entry<JobFlag<?>, Function<TaskContext, Task>>> BY_FLAG =
      List.of(
          Map.entry(JobFlags.DESCRIBE, Description::new),
          Map.entry(JobFlags.TIME_STEP, SurvivalCurves::new));

  private Tasks() {}

  /** The statistics that a job with these flags asks for, beside those of a fit. */
  public static List<Statistic> statistics(DataFlags flags, TrainingPlan plan) {
    return of(new TaskContext(flags, plan, () -> new Sequence(List.of()))).statistics();
  }

  public static Task of(TaskContext job) {
    for (var task : BY_FLAG) {
      if (job.flags().values().containsKey(task.getKey())) {
        return task.getValue().apply(job);
      }
    }
    return job.newFit().get();
  }
}
