package dev.skiff.internal.plan;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.TreeModel;
import org.jspecify.annotations.Nullable;

/** The jobs that take a flag. A job that names no model may turn out to have a linear one. */
public enum FlagScope {
  EVERY_JOB,
  /** The jobs that read rows, networks included. */
  ROWS,
  /** The jobs whose model is linear in its features. */
  LINEAR_MODELS,
  /** Those, and the jobs of trees. */
  WEIGHTED_ROWS,

  NETWORKS,

  /** The jobs whose model fits both classes and numbers. */
  ANY_LABEL,

  BILINEAR;

  /** Whether a job of this model has this scope. */
  public boolean covers(@Nullable ModelType model) {
    return switch (this) {
      case EVERY_JOB -> true;
      case ROWS -> !(model instanceof OperatorModel);
      case LINEAR_MODELS -> model == null || model instanceof RowModel;
      case WEIGHTED_ROWS -> LINEAR_MODELS.covers(model) || model instanceof TreeModel;
      case NETWORKS -> model instanceof NetworkModel;
      case ANY_LABEL -> model instanceof NetworkModel || model instanceof TreeModel;
      case BILINEAR -> model == OperatorModel.BILINEAR;
    };
  }

  /** Refuses a flag of this scope in a job of another, with a {@link BadInputException}. */
  public void require(JobFlag<?> flag, @Nullable ModelType model) {
    if (!covers(model)) {
      throw new BadInputException(
          flag
              + switch (this) {
                case BILINEAR -> " belongs to --model bilinear; leave it out";
                case NETWORKS ->
                    " goes with --model " + NetworkModel.MLP.flag() + "; add that, or leave it out";
                case ANY_LABEL ->
                    " goes with --model %s or %s; add that, or leave it out"
                        .formatted(NetworkModel.MLP.flag(), TreeModel.TREES.flag());
                default ->
                    ROWS.covers(model)
                        ? " does not go with --model "
                            + requireNonNull(model).flag()
                            + "; leave it out"
                        : " needs a model of rows; leave it out";
              });
    }
  }
}
