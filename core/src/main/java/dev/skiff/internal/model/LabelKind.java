package dev.skiff.internal.model;

/** The labels that a model of rows takes. */
public enum LabelKind {
  /** A number. The model has one output. */
  NUMBER,
  /** A negative class, coded 0, and a positive class, coded 1. The model has one output. */
  TWO_CLASSES,
  /** Two or more classes, coded by their index. The model has one output for each. */
  CLASSES,
  /** Censoring, coded 0, or an event, coded 1. The model has one output, and predicts a number. */
  EVENT;

  /** Whether the label has a negative class and a positive one. */
  public boolean isBinary() {
    return this == TWO_CLASSES || this == EVENT;
  }

  /** Whether the model predicts a class, rather than a number. */
  public boolean predictsClasses() {
    return this == TWO_CLASSES || this == CLASSES;
  }
}
