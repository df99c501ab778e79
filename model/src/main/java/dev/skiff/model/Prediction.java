package dev.skiff.model;

import java.util.Map;

/**
 * What a model says about one row.
 *
 * @param label the predicted class; for a linear model, the value as text
 * @param value a linear model's prediction; the probability of the positive class for a logistic
 *     model, or of the predicted class for a softmax one; the score for hinge and AUC models, which
 *     predict the positive class above 0. A network gives what a linear, logistic or softmax model
 *     would for its label.
 * @param probabilities each class's, in the model's order; empty for linear, hinge and AUC models
 */
public record Prediction(String label, double value, Map<String, Double> probabilities) {}
