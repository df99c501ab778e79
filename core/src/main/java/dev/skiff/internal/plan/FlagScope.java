package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import org.jspecify.annotations.Nullable;

/** The jobs that take a flag. A job that names no model may turn out to have a linear one. */
public enum FlagScope {
  EVERY_JOB,
  /** Those that read rows, networks included. */
  ROWS,
  /** Those whose model is linear in its features. */
  LINEAR_MODELS,
  NETWORKS,
  BILINEAR;

  /** Refuses a flag of this scope in a job of another, with a {@link BadInputException}. */
  public void require(JobFlag<?> flag, @Nullable ModelType model) {
    String network = "--model " + NetworkModel.MLP.flag();
    if (this == BILINEAR) {
      check(model == OperatorModel.BILINEAR, flag + " belongs to --model bilinear; leave it out");
    } else if (this == NETWORKS) {
      check(
          model instanceof NetworkModel,
          flag + " goes with " + network + "; add that, or leave it out");
    } else if (this != EVERY_JOB) {
      check(!(model instanceof OperatorModel), flag + " needs a model of rows; leave it out");
      check(
          this == ROWS || !(model instanceof NetworkModel),
          flag + " does not go with " + network + "; leave it out");
    }
  }
}
