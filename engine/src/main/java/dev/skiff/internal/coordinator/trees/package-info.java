/**
 * Grows boosted trees from the sites' rounded histograms. {@link
 * dev.skiff.internal.coordinator.trees.TreeFit} is where to begin.
 */
package dev.skiff.internal.coordinator.trees;
