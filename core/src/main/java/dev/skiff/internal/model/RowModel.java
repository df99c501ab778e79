package dev.skiff.internal.model;

import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.TargetColumn;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A model that is fitted to labelled rows. One class says all of a model: its labels, its loss, its
 * bounds, its predictions and its scores. It holds no state.
 *
 * <p>Each output gives a row x the score s = wᵀx + intercept, and the loss depends on the features
 * through these scores alone. The point z holds one run for each output: the weights, then the
 * intercept. Most models implement {@link SmoothModel}, which adds the second derivative.
 */
public non-sealed interface RowModel extends ModelType {
  LabelKind label();

  /** The form of this model for a label with so many classes, of which a number has none. */
  default RowModel forClasses(int classes) {
    return this;
  }

  /** Whether this model has a form for a label that is a proportion, from 0 to 1. */
  default boolean takesProportions() {
    return label() != LabelKind.NUMBER && forClasses(0).label() == LabelKind.NUMBER;
  }

  /**
   * The loss of one site's rows, for one thread.
   *
   * @param labels of all the rows, coded as {@link LabelKind} says, so a loss may relate rows to
   *     each other. If it does not {@linkplain #couplesRows couple} them, it reads the array at
   *     each call.
   */
  RowLoss loss(TargetColumn target, double[] labels);

  /** The loss of one site's rows with their weights and offsets, for one thread. */
  default RowLoss loss(TargetColumn target, Outcomes outcomes) {
    return outcomes.adjusted(
        loss(target, outcomes.labels()),
        label() == LabelKind.CLASSES ? target.classes().size() : 1);
  }

  /**
   * Whether a row's loss depends on other rows' scores. The loss then takes all rows as one block.
   */
  default boolean couplesRows() {
    return false;
  }

  /** What is wrong with a numeric label, as a clause that follows its value; or null. */
  default @Nullable String labelComplaint(double label) {
    return null;
  }

  /** How well the scores of all rows put their events in order. */
  default FitStatistics.Concordance concordance(Outcomes outcomes, double[] scores) {
    return FitStatistics.Concordance.NONE;
  }

  /** Whether training minimises the loss. If not, it solves a saddle problem. */
  default boolean hasObjective() {
    return true;
  }

  /** The length of z. */
  default long dimension(long features, int outputs) {
    return (features + 1) * outputs;
  }

  /** Whether the scores include the intercept during training. */
  default boolean trainsIntercept() {
    return true;
  }

  /** The intercept that predictions use, where {@code at} is its usual place in z. */
  default double intercept(double[] z, int at) {
    return z[at];
  }

  /** Changes z so that {@link #intercept} gives this. */
  default void setIntercept(double[] z, int at, double intercept) {
    z[at] = intercept;
  }

  /** Where the intercept starts for a numeric label, given its moments over all sites. */
  default double labelOffset(Moments label) {
    return 0;
  }

  /** Whether the loss reads {@link TargetColumn#positiveShare}. */
  default boolean usesPositiveShare() {
    return false;
  }

  /** A bound on the norm of the loss's first derivative in the scores, or infinity. */
  default double slopeBound() {
    return Double.POSITIVE_INFINITY;
  }

  /**
   * The smoothness of one row's loss that a step of SGD must allow for, given the mean and the
   * greatest of ‖x‖².
   */
  default double rowSmoothness(double meanSquare, double greatestSquare) {
    return meanSquare;
  }

  /** The predicted number, or the score of a model that has two classes and no probabilities. */
  default double value(double[] scores) {
    return scores[0];
  }

  /** The probability of each class, or none if the model gives no probabilities. */
  default double[] probabilities(double[] scores) {
    return new double[0];
  }

  default boolean givesProbabilities() {
    return probabilities(new double[1]).length > 0;
  }

  /** The measures of fit to report beside the loss, the accuracy and the AUC, by name. */
  default Map<String, Double> ownFigures(long rows, double lossSum) {
    return Map.of();
  }
}
