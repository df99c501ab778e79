package dev.skiff.testing;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.RowModel;

/** The models of rows, for tests that need a particular one. */
public final class TestModels {
  public static final RowModel LOGISTIC = (RowModel) ModelType.named("logistic");
  public static final RowModel SOFTMAX = (RowModel) ModelType.named("softmax");
  public static final RowModel LINEAR = (RowModel) ModelType.named("linear");
  public static final RowModel HINGE = (RowModel) ModelType.named("hinge");
  public static final RowModel AUC = (RowModel) ModelType.named("auc");

  private TestModels() {}
}
