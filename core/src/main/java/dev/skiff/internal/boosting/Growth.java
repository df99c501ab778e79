package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * A forest as it grows. The coordinator and each site hold equal copies, and change them by the
 * same {@link GrowthStep steps}. The state alone decides which sums a site sends next.
 */
public final class Growth {
  /** The most trees that grow at once. Each takes two bytes for every row of a site. */
  public static final int MOST_GROWING = 64;

  /**
   * No leaf has fewer rows, whatever {@code --min-group} is. It is the min-group of the standard
   * policy.
   */
  public static final int LEAST_LEAF_ROWS = 3;

  /** The bins and the base, with no trees. */
  public final Forest start;

  public final CutSampling sampling;
  public final HeldOutRows heldOut;

  private final List<Tree> trees;
  private List<GrowingTree> growing = List.of();

  /** How many trees were begun. They take the outputs in turn. */
  private int begun;

  private Rounding rounding = new Rounding(1, 1);

  public Growth(Forest forest, CutSampling sampling, HeldOutRows heldOut) {
    start = forest.with(List.of());
    trees = new ArrayList<>(forest.trees());
    begun = trees.size();
    this.sampling = sampling;
    this.heldOut = heldOut;
  }

  /** The finished trees, as a view. */
  public List<Tree> trees() {
    return Collections.unmodifiableList(trees);
  }

  public Forest forest() {
    return start.with(trees);
  }

  public List<GrowingTree> growing() {
    return growing;
  }

  public Rounding rounding() {
    return rounding;
  }

  /** Takes a step; a {@link MalformedException} if it does not fit. */
  public void apply(GrowthStep step) {
    require(step.changes().size() == growing.size(), "a step does not fit the growing trees");
    List<GrowingTree> next = new ArrayList<>();
    for (int i = 0; i < growing.size(); i++) {
      GrowingTree tree = growing.get(i);
      GrowthStep.TreeChange change = step.changes().get(i);
      if (tree.isGrown()) {
        trees.add(Tree.of(tree.output(), tree.allSplits(), change.leaves()));
      } else {
        next.add(tree.deeper(change.splits(), change.open()));
      }
    }
    for (int i = 0; i < step.newTrees(); i++) {
      next.add(new GrowingTree(begun, begun++ % start.outputs(), List.of(), List.of(true)));
    }
    setGrowing(next);
    rounding = step.rounding();
  }

  private void setGrowing(List<GrowingTree> next) {
    require(next.size() <= MOST_GROWING, "too many trees grow at once");
    growing = List.copyOf(next);
  }

  /** Keeps only so many of the finished trees, and no growing one. */
  public void keep(int count) {
    trees.subList(count, trees.size()).clear();
    begun = count;
    growing = List.of();
  }

  /** The state, with these trees in place of the finished ones. They must predict the same. */
  public long[] toTokens(List<Tree> finished) {
    TokenWriter out = new TokenWriter();
    start.with(finished).write(out);
    sampling.write(out);
    out.whole(heldOut.oneIn());
    out.whole(heldOut.seed());
    out.whole(begun);
    out.list(growing, tree -> tree.write(out, start.columns()));
    rounding.write(out);
    return out.tokens();
  }

  public static Growth ofTokens(long[] tokens) {
    TokenReader in = new TokenReader(tokens);
    Forest forest = Forest.read(in);
    Growth growth =
        new Growth(
            forest,
            CutSampling.read(in, forest.columns().size()),
            new HeldOutRows(in.whole(0, Integer.MAX_VALUE), in.whole()));
    growth.begun = in.whole(0, Integer.MAX_VALUE / 2);
    growth.setGrowing(in.list(() -> GrowingTree.read(in, forest)));
    growth.rounding = Rounding.read(in);
    in.requireEnd();
    return growth;
  }
}
