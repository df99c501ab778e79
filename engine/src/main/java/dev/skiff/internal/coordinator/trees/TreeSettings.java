package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.ColumnBins;

/**
 * All the choices of one fit.
 *
 * @param leastRows the fewest rows that a leaf may have
 * @param mostGrowing how many trees may grow at once
 * @param overlap whether trees begin while others of their output still grow, so that each takes
 *     one round rather than one for each level
 * @param columns how many a node considers
 * @param cuts the most that it considers in each numeric one
 */
record TreeSettings(
    int depth,
    int mostLeaves,
    double step,
    int leastRows,
    boolean exact,
    int mostGrowing,
    boolean overlap,
    int columns,
    int cuts) {
  /** The depth is that at which even splits leave a leaf so many rows, within the two limits. */
  private static final double LEAF_ROWS = 32;

  private static final int LEAST_DEPTH = 4;
  private static final int MOST_DEPTH = 10;

  /** The most leaves, unless the job gives a depth. More take more bytes, and predict no better. */
  private static final int MOST_LEAVES = 128;

  /**
   * The step is the root of the rows over this, within the two limits. A small table gains by small
   * steps, and its trees cost little.
   */
  private static final double STEP_DIVISOR = 1500;

  private static final double LEAST_STEP = 0.03;
  private static final double MOST_STEP = 0.15;

  /**
   * Trees that overlap read each row about twice as often. Beyond so many cells at a site, that
   * takes longer than the round trips that it saves.
   */
  private static final double MOST_OVERLAPPED_CELLS = 5e6;

  /** The most outputs whose trees grow side by side, where trees do not overlap. */
  private static final int MOST_OUTPUTS = 16;

  /**
   * A node considers half of the columns, which halves its bytes and predicts as well, but no more
   * than this.
   */
  private static final int MOST_COLUMNS = 256;

  /** Deeper nodes and later trees refine a cut, so more of them gain next to nothing. */
  private static final int CUTS = 16;

  static TreeSettings of(
      TreeFlags flags, MethodContext problem, int minGroup, long rows, int sites) {
    TrainingPlan plan = problem.plan();
    int evenDepth = Math.getExponent(Math.sqrt(2) * (double) rows / LEAF_ROWS);
    int depth = flags.depth().orElse(Math.max(LEAST_DEPTH, Math.min(MOST_DEPTH, evenDepth)));
    int columns = plan.features();
    boolean overlap =
        !flags.exact()
            && (problem.costlyRounds() || (double) rows / sites * columns <= MOST_OVERLAPPED_CELLS);
    int outputs = Math.min(plan.outputs(), MOST_OUTPUTS);
    return new TreeSettings(
        depth,
        flags.depth().isPresent() ? 1 << depth : MOST_LEAVES,
        flags
            .step()
            .orElse(
                Math.max(LEAST_STEP, Math.min(MOST_STEP, Math.sqrt((double) rows) / STEP_DIVISOR))),
        Math.max(Growth.LEAST_LEAF_ROWS, minGroup),
        flags.exact(),
        overlap ? Math.min(Growth.MOST_GROWING, outputs * (depth + 1)) : outputs,
        overlap,
        flags.exact() ? columns : Math.min(MOST_COLUMNS, (columns + 1) / 2),
        flags.exact() ? ColumnBins.MOST : CUTS);
  }
}
