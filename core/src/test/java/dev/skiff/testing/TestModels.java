package dev.skiff.testing;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;

/** The models of rows, for tests that need a particular one. */
public final class TestModels {
  public static final RowModel LOGISTIC = (RowModel) ModelType.named("logistic");
  public static final RowModel SOFTMAX = (RowModel) ModelType.named("softmax");
  public static final RowModel LINEAR = (RowModel) ModelType.named("linear");
  public static final RowModel HINGE = (RowModel) ModelType.named("hinge");
  public static final RowModel AUC = (RowModel) ModelType.named("auc");

  private TestModels() {}

  /** The plan of a model with one output, on features that are taken as they are. */
  public static TrainingPlan plan(ModelType model, int features, double l2) {
    RowModel rows = (RowModel) model;
    List<String> classes = rows.label() == LabelKind.NUMBER ? List.of() : List.of("-1", "1");
    TargetColumn target = new TargetColumn("", classes, List.of(), 0, 0);
    return TrainingPlan.ofRows(
        rows,
        l2,
        new FeatureSchema(
            RowFormat.LIBSVM,
            false,
            features,
            List.of(),
            false,
            target,
            StudyDesign.NONE,
            RowExpressions.NONE));
  }
}
