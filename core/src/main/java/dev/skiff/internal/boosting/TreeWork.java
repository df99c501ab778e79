package dev.skiff.internal.boosting;

import dev.skiff.internal.tree.Forest;
import java.io.Serializable;

/**
 * What the rows of one process must work out in a round.
 *
 * @param run a number that changes whenever the site's forest does other than gain trees
 * @param firstTree how many trees of the run come before those of {@code tail}
 */
public record TreeWork(long run, int firstTree, Forest tail, HeldOutRows heldOut, TreeQuery query)
    implements Serializable {
  /**
   * The length of the result: the query's sums, the figures, and a last value that is 1 if the rows
   * lack the earlier trees.
   */
  public int length() {
    return query.length() + TreeFigure.COUNT + 1;
  }

  public int placeOf(TreeFigure figure) {
    return query.length() + figure.place();
  }
}
