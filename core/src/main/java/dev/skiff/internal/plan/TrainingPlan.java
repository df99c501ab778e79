package dev.skiff.internal.plan;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.model.ModelType;
import org.jspecify.annotations.Nullable;

/**
 * The problem that all sites agreed on. Equal plans define the same coordinates.
 *
 * <p>For logistic, softmax, linear and hinge models, z holds one run of {@code features + 1} values
 * for each output: the weights, then the intercept. For AUC it is (w, a, b, t).
 *
 * @param features the columns of the design matrix, or 0 for a model without rows
 * @param outputs the number of weight vectors, or 0 for a model without rows
 * @param detail what a site needs to build its operator; methods never read it
 */
public record TrainingPlan(
    ModelType model,
    int dimension,
    boolean hasObjective,
    double l2,
    int features,
    int outputs,
    @Nullable Object detail) {

  /** A plan with no detail. */
  public TrainingPlan(
      ModelType model, int dimension, boolean hasObjective, double l2, int features, int outputs) {
    this(model, dimension, hasObjective, l2, features, outputs, null);
  }

  /** The plan for workers that bring their own operators. */
  public static TrainingPlan custom(int dimension, boolean hasObjective) {
    return new TrainingPlan(ModelType.CUSTOM, dimension, hasObjective, 0, 0, 0);
  }

  /** The plan for sites that each hold [M | q]. */
  public static TrainingPlan affine(int dimension) {
    return new TrainingPlan(ModelType.AFFINE, dimension, false, 0, 0, 0);
  }

  /** The plan for the bilinear saddle problem. */
  public static TrainingPlan bilinear(BilinearProblem problem) {
    return new TrainingPlan(ModelType.BILINEAR, 2 * BilinearProblem.SIZE, false, 0, 0, 0, problem);
  }

  /** The plan for a model of rows; a {@link BadInputException} if it is too large. */
  public static TrainingPlan ofRows(ModelType model, double l2, FeatureSchema schema) {
    long features = schema.features();
    int outputs = model == ModelType.SOFTMAX ? schema.target().classes().size() : 1;
    long dimension = model == ModelType.AUC ? features + 3 : (features + 1) * outputs;
    if (dimension > Limits.DIMENSION) {
      throw new BadInputException(
          "the model would have %s, and the limit is %d; use fewer columns, levels or classes"
              .formatted(Text.count(dimension, "coefficient"), Limits.DIMENSION));
    }
    return new TrainingPlan(
        model, (int) dimension, model != ModelType.AUC, l2, (int) features, outputs, schema);
  }

  /** Whether the model is fitted to rows, so that it can be sampled and scored. */
  public boolean hasRows() {
    return outputs > 0;
  }

  /** The schema of a model of rows. */
  public FeatureSchema schema() {
    if (detail instanceof FeatureSchema schema) {
      return schema;
    }
    throw new IllegalStateException("this " + model.flag() + " plan has no schema");
  }
}
