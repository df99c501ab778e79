/** Keeps the counts under {@code --min-group} out of tables, curves and models. */
package dev.skiff.internal.coordinator.smallcounts;
