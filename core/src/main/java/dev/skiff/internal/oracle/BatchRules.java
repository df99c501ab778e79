package dev.skiff.internal.oracle;

import org.jspecify.annotations.Nullable;

/**
 * What a policy requires of a network's batches.
 *
 * @param blocks what batches and held-out rows are made of, or null if any rows may be drawn
 * @param leastRows the fewest different rows behind one update
 */
public record BatchRules(int @Nullable [][] blocks, int leastRows) {
  public static final BatchRules NONE = new BatchRules(null, 1);
}
