package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.function.Supplier;

/**
 * What a task is made for.
 *
 * @param newFit makes the fit that the job's flags describe
 */
public record TaskContext(DataFlags flags, TrainingPlan plan, Supplier<Task> newFit) {}
