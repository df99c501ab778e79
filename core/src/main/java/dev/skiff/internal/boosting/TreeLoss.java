package dev.skiff.internal.boosting;

import dev.skiff.internal.model.RowModel;

/**
 * What boosting needs of a model's loss beyond its slope. Each of these losses has the slope m − y
 * in a score, where m is the predicted mean of the label y, or of the indicator of a class.
 */
public enum TreeLoss {
  SQUARED,
  LOGISTIC,
  SOFTMAX,
  POISSON;

  /** A class or a count that never occurs starts at this mean, whose score is finite. */
  public static final double LEAST_MEAN = 1e-12;

  public static TreeLoss of(RowModel model) {
    return switch (model.label()) {
      case CLASSES -> SOFTMAX;
      case NUMBER -> model.modelsRate() ? POISSON : SQUARED;
      case TWO_CLASSES, EVENT -> LOGISTIC;
    };
  }

  /** The y of one output, for a row with this label. */
  public double target(double label, int output) {
    return this != SOFTMAX ? label : label == output ? 1 : 0;
  }

  /** The loss's second derivative where the predicted mean is m. */
  public double curvature(double m) {
    return switch (this) {
      case SQUARED -> 1;
      case LOGISTIC, SOFTMAX -> Math.max(0, m * (1 - m));
      case POISSON -> Math.max(0, m);
    };
  }

  /** The score that predicts this mean. */
  public double score(double mean) {
    return switch (this) {
      case SQUARED -> mean;
      case LOGISTIC -> StrictMath.log(Math.max(LEAST_MEAN, mean) / Math.max(LEAST_MEAN, 1 - mean));
      case SOFTMAX, POISSON -> StrictMath.log(Math.max(LEAST_MEAN, mean));
    };
  }
}
