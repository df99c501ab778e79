package dev.skiff.internal.model;

/** The labels that a model of rows takes. */
public enum LabelKind {
  /** A number. The model has one output. */
  NUMBER,
  /** A negative class, coded 0, and a positive class, coded 1. The model has one output. */
  TWO_CLASSES,
  /** Two or more classes, coded by their index. The model has one output for each. */
  CLASSES
}
