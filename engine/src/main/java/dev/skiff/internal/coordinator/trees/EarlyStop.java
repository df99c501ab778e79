package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/** Follows the loss on the held-out rows, and says how many trees were best and when to stop. */
final class EarlyStop implements Persistent {
  /**
   * The trees of each output that may pass without progress. It is more if there are many, whose
   * gains are each small.
   */
  private static final int PATIENCE = 40;

  static final double PATIENCE_SHARE = 0.1;

  /** A fall of the loss counts as progress from this share of it on. */
  private static final double PROGRESS = 1e-3;

  /** A loss below this share of the first is as good as 0. */
  private static final double NEGLIGIBLE = 1e-4;

  private final int outputs;

  private double firstLoss = Double.NaN;
  private double bestLoss = Double.NaN;
  private int bestTrees;
  private double progressLoss = Double.NaN;
  private int progressTrees;

  private double lastLoss = Double.NaN;
  private boolean rowsChanged;

  EarlyStop(int outputs) {
    this.outputs = outputs;
  }

  /**
   * Takes the loss of the first so many trees. If no rows are held out it is NaN, and the latest
   * forest is the best.
   */
  void see(int trees, double loss) {
    if (rowsChanged && lastLoss > 0) {
      bestLoss *= loss / lastLoss;
      progressLoss *= loss / lastLoss;
    }
    rowsChanged = false;
    lastLoss = loss;
    firstLoss = Double.isNaN(firstLoss) ? loss : firstLoss;
    if (!(loss >= bestLoss)) {
      bestLoss = loss;
      bestTrees = trees;
    }
    if (!(loss >= progressLoss - PROGRESS * Math.max(progressLoss, NEGLIGIBLE * firstLoss))) {
      progressLoss = loss;
      progressTrees = trees;
    }
  }

  /**
   * The held-out rows are others now, so the earlier losses are scaled by the jump that the next
   * one makes.
   */
  void rowsChanged() {
    rowsChanged = true;
  }

  int bestTrees() {
    return bestTrees;
  }

  boolean isDue(int trees) {
    return trees - progressTrees > Math.max(PATIENCE * outputs, PATIENCE_SHARE * progressTrees);
  }

  @Override
  public void persist(Fields fields) {
    firstLoss = fields.number("first_loss", firstLoss);
    lastLoss = fields.number("last_loss", lastLoss);
    rowsChanged = fields.flag("rows_changed", rowsChanged);
    bestLoss = fields.number("best_loss", bestLoss);
    bestTrees = fields.count("best_trees", bestTrees);
    progressLoss = fields.number("progress_loss", progressLoss);
    progressTrees = fields.count("progress_trees", progressTrees);
  }
}
