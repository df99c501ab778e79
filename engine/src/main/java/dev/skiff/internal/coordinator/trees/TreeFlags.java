package dev.skiff.internal.coordinator.trees;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.tree.Tree;
import java.util.OptionalDouble;
import java.util.OptionalInt;

/**
 * What a user may say about trees. Whatever is absent is left to Skiff.
 *
 * @param trees for each output
 * @param exact whether histograms have all their bins and digits, and trees grow one after the
 *     other
 */
public record TreeFlags(OptionalInt trees, OptionalInt depth, OptionalDouble step, boolean exact) {
  /** The most trees of each output. */
  public static final int MOST_TREES = 100_000;

  /** Reads the flags; a {@link BadInputException} if one is out of range. */
  public static TreeFlags read(MethodFlags flags) {
    OptionalInt trees = flags.count(JobFlags.TREES.name());
    OptionalInt depth = flags.count(JobFlags.DEPTH.name());
    String stepText = flags.text(JobFlags.STEP.name());
    OptionalDouble step =
        "auto".equals(stepText) ? OptionalDouble.empty() : flags.positive(JobFlags.STEP.name());
    String compressor = flags.text(JobFlags.COMPRESSOR.name());
    check(trees.orElse(1) <= MOST_TREES, "--trees must be at most " + MOST_TREES);
    check(depth.orElse(1) <= Tree.MOST_DEPTH, "--depth must be at most " + Tree.MOST_DEPTH);
    check(
        step.orElse(1) <= 1,
        "--step is the share of each tree that is added, so it must be at most 1");
    check(
        compressor == null || compressor.equals("none"),
        "trees round their own histograms, so --compressor takes only none; leave it out");
    return new TreeFlags(trees, depth, step, compressor != null);
  }
}
