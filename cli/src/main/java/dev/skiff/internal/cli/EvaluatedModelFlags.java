package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.StoredModels;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/**
 * The flags of a job with {@code --evaluate}. The model's file says which rows and columns the
 * sites must read.
 */
final class EvaluatedModelFlags {
  /**
   * The flags that a user may add. The model gives, or has no use for, every other that the sites
   * read.
   */
  private static final Set<JobFlag<?>> OWN =
      Set.of(
          JobFlags.EVALUATE,
          JobFlags.WHERE,
          JobFlags.DATASET,
          JobFlags.IGNORE,
          JobFlags.TIME_STEP,
          JobFlags.MIN_GROUP,
          JobFlags.SEED);

  private EvaluatedModelFlags() {}

  /** Refuses a flag that does not go with {@code --evaluate}. */
  static void require(JobFlag<?> given) {
    check(
        OWN.contains(given),
        "--evaluate scores a model as it was trained, so it takes no " + given + "; leave it out");
  }

  static DataFlags read(Path file) {
    Trained trained = Trained.read(file);
    TrainingPlan plan = trained.plan();
    FeatureSchema schema = plan.schema();
    DataFlags flags =
        DataFlags.of(ModelType.named(plan.model().flag()))
            .with(JobFlags.EVALUATE, StoredModels.pack(plan, trained.point().get()))
            .with(JobFlags.POSITIVE, schema.target().positive())
            .with(JobFlags.WHERE, schema.expressions().where())
            .with(JobFlags.DERIVE, schema.expressions().derived())
            .with(JobFlags.TASK, plan.isLinear() ? null : task(plan));
    if (schema.format() == RowFormat.LIBSVM) {
      return flags;
    }
    List<InputColumn> inputs =
        schema.inputs().subList(0, schema.inputs().size() - schema.design().added().size());
    flags =
        flags.with(
            JobFlags.CATEGORICAL,
            inputs.stream().filter(input -> !input.isNumeric()).map(InputColumn::name).toList());
    return schema.matrix() == null
        ? withTerms(flags, plan, inputs)
        : flags.with(JobFlags.FORMULA, schema.expressions().formula());
  }

  private static String task(TrainingPlan plan) {
    if (plan.rowModel().modelsRate()) {
      return DataFlags.COUNT;
    }
    return plan.rowModel().label().predictsClasses() ? DataFlags.CLASSIFY : DataFlags.REGRESS;
  }

  private static DataFlags withTerms(DataFlags flags, TrainingPlan plan, List<InputColumn> inputs) {
    StudyDesign design = plan.schema().design();
    List<InputColumn> all = plan.schema().inputs();
    return flags
        .with(JobFlags.LABEL, plan.schema().target().name())
        .with(JobFlags.COLUMNS, inputs.stream().map(InputColumn::name).toList())
        .with(
            plan.rowModel().modelsRate() ? JobFlags.EXPOSURE : JobFlags.TIME,
            design.auxiliary().isEmpty() ? null : design.auxiliary())
        .with(JobFlags.SITE_EFFECTS, !design.added().isEmpty())
        .with(
            JobFlags.INTERACT,
            design.interactions().stream()
                .map(pair -> all.get(pair.first()).name() + ":" + all.get(pair.second()).name())
                .toList());
  }
}
