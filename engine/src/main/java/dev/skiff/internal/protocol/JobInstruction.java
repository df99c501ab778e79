package dev.skiff.internal.protocol;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;

/** The verbs that open and close a job, whatever its method. */
public sealed interface JobInstruction extends Instruction {
  /** Asks for the site's profile. */
  record Describe(long job, DataFlags options) implements JobInstruction {}

  /** Hands over the agreed plan. */
  record Configure(TrainingPlan plan) implements JobInstruction {}

  /** Asks for the score of a packed point, or of the worker's own z if it is empty. */
  record Assess(byte[] point) implements JobInstruction {}
}
