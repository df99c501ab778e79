package dev.skiff.internal.model;

import dev.skiff.internal.Text;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The register of models. All other code asks a model for what it needs, and names none. */
public final class Models {
  /** For each kind of label, the first model that takes it is the default. */
  private static final List<RowModel> ROW_MODELS =
      List.of(
          new Logistic(),
          new Softmax(),
          new Linear(),
          new Hinge(),
          new Auc(),
          new Poisson(),
          new Cox(0),
          new KaplanMeier());

  private Models() {}

  public static List<ModelType> all() {
    return Stream.of(
            ROW_MODELS,
            List.of(NetworkModel.values()),
            List.of(TreeModel.TREES),
            List.of(OperatorModel.values()))
        .<ModelType>flatMap(List::stream)
        .toList();
  }

  /** The values of {@code --model}. */
  public static List<String> flags() {
    return all().stream().map(ModelType::flag).toList();
  }

  public static Optional<ModelType> find(String flag) {
    return all().stream().filter(model -> model.flag().equals(flag)).findFirst();
  }

  /** The model for such a label when the job names none. */
  public static RowModel defaultFor(LabelKind label) {
    return ROW_MODELS.stream().filter(model -> model.label() == label).findFirst().orElseThrow();
  }

  /** The model for a label that is a count. */
  public static RowModel forCounts() {
    return ROW_MODELS.stream().filter(RowModel::modelsRate).findFirst().orElseThrow();
  }

  /** The models that take this kind of label, as alternatives in a sentence: "a, b or c". */
  public static String choicesFor(LabelKind label) {
    return choices(model -> model.label() == label);
  }

  /** The models that pass a test, as alternatives in a sentence. */
  public static String choices(Predicate<RowModel> test) {
    return Text.alternatives(ROW_MODELS.stream().filter(test).map(RowModel::flag).toList());
  }
}
