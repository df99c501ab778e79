package dev.skiff.internal.model;

import java.util.Locale;

/** The values of {@code --model}. */
public enum ModelType {
  LOGISTIC,
  SOFTMAX,
  LINEAR,
  HINGE,
  AUC,
  AFFINE,
  BILINEAR,
  CUSTOM;

  /** The name as users write it. */
  public String flag() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether the model tells a positive class from a negative one. */
  public boolean isBinary() {
    return this == LOGISTIC || this == HINGE || this == AUC;
  }

  /** Whether the model is fitted to labelled rows. */
  public boolean hasRows() {
    return isBinary() || this == SOFTMAX || this == LINEAR;
  }
}
