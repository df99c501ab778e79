/** The models, one class each. {@link dev.skiff.internal.model.Models} is their register. */
package dev.skiff.internal.model;
