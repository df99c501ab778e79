/**
 * The tasks that judge a model of rows: by cross-validation, or by scoring one that was trained
 * before.
 */
package dev.skiff.internal.coordinator.validation;
