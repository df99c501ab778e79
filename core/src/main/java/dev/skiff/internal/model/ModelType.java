package dev.skiff.internal.model;

import dev.skiff.internal.BadInputException;
import java.util.Locale;

/** A value of {@code --model}. {@link Models} lists them all. */
public sealed interface ModelType permits RowModel, NetworkModel, TreeModel, OperatorModel {
  /** The name that users write. In capitals, it is also the model's value in {@code data.proto}. */
  String flag();

  /** The model's name at the head of a report. */
  default String title() {
    return flag().substring(0, 1).toUpperCase(Locale.ROOT) + flag().substring(1) + " model";
  }

  /**
   * Whether the model has coefficients. One that has none is worked out from counts, by a task of
   * its own.
   */
  default boolean isFitted() {
    return true;
  }

  /**
   * Whether a label that is a number is standardised, because the model's steps are of a fixed
   * size.
   */
  default boolean scalesLabel() {
    return false;
  }

  /**
   * The model whose loss a network or a forest takes, for so many classes, of which a number has
   * none.
   */
  default RowModel outputModel(int classes) {
    return Models.defaultFor(
        classes == 0 ? LabelKind.NUMBER : classes == 2 ? LabelKind.TWO_CLASSES : LabelKind.CLASSES);
  }

  /** The model of this name; a {@link BadInputException} lists the names if there is none. */
  static ModelType named(String flag) {
    return Models.find(flag)
        .orElseThrow(
            () -> new BadInputException("unknown --model '%s'; %s".formatted(flag, remedy(flag))));
  }

  /** Two of R's families have another name here. */
  private static String remedy(String unknown) {
    return switch (unknown) {
      case "binomial" ->
          "for that family, use --model " + Models.defaultFor(LabelKind.TWO_CLASSES).flag();
      case "gaussian" ->
          "for that family, use --model " + Models.defaultFor(LabelKind.NUMBER).flag();
      default -> "choose from " + String.join(", ", Models.flags());
    };
  }

  /**
   * Whether the score is the logarithm of a rate. Exposures and the label's offset then add to it.
   */
  default boolean modelsRate() {
    return false;
  }
}
