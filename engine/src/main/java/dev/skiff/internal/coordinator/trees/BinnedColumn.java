package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.tree.ColumnBins;

/** A column's bins, with what a {@link CutSampling} says of them. */
record BinnedColumn(ColumnBins bins, int centre, boolean hasMissing) {}
