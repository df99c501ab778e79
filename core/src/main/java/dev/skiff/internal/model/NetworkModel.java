package dev.skiff.internal.model;

import java.util.Locale;

/** The built-in neural networks. Their output layer has the loss of a {@link RowModel}. */
public enum NetworkModel implements ModelType {
  /** A multilayer perceptron, with ReLU units. */
  MLP;

  /** A table's label may be classes if it is a whole number from 0 to this. Counts go higher. */
  public static final int GREATEST_CLASS_CODE = 20;

  @Override
  public String flag() {
    return name().toLowerCase(Locale.ROOT);
  }

  @Override
  public String title() {
    return "Neural network model";
  }

  @Override
  public boolean scalesLabel() {
    return true;
  }
}
