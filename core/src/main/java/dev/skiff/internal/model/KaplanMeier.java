package dev.skiff.internal.model;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.TargetColumn;

/**
 * Kaplan-Meier curves. They read rows as a model of events does, but have no loss and no
 * coefficients.
 */
record KaplanMeier() implements RowModel {
  @Override
  public String flag() {
    return "km";
  }

  @Override
  public LabelKind label() {
    return LabelKind.EVENT;
  }

  @Override
  public boolean isFitted() {
    return false;
  }

  @Override
  public boolean hasObjective() {
    return false;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return (firstRow, rows, scores) -> {
      throw new MalformedException("a survival curve has no loss");
    };
  }
}
