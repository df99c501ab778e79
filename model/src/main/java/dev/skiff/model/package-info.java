/** Applies a trained model to new rows, with no native code. See {@link dev.skiff.model.Model}. */
package dev.skiff.model;
