package dev.skiff.internal.model;

/** Boosted trees. Their scores have the loss of a {@link RowModel}. */
public enum TreeModel implements ModelType {
  /** For classes or a number. This is the one that a job names. */
  TREES,

  /** The form that a plan has under {@code --task count}. */
  COUNT_TREES;

  @Override
  public String flag() {
    return "trees";
  }

  @Override
  public RowModel outputModel(int classes) {
    return this == COUNT_TREES ? Models.forCounts() : ModelType.super.outputModel(classes);
  }
}
