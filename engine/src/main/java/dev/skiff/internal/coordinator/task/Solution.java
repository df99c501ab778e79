package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.plan.TrainingPlan;
import org.jspecify.annotations.Nullable;

/**
 * The best point of a fit, in the coordinates of its plan.
 *
 * @param estimates null unless the job asked for inference
 */
public record Solution(TrainingPlan plan, double[] point, @Nullable Estimates estimates) {}
