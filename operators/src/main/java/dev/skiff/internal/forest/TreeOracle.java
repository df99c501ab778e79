package dev.skiff.internal.forest;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.boosting.TreeWork;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Tree;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one process in a job of boosted trees. It keeps the sheet's cells, because a
 * coordinator that starts again may choose other bins.
 */
public final class TreeOracle implements Oracle, TreeRows {
  /** The run of rows whose scores are not those of any {@link TreeWork}. */
  private static final long NO_RUN = -1;

  private final Examples training;
  private final @Nullable Examples validation;
  private final Outcomes outcomes;
  private final ThreadTeam team;

  private @Nullable BinnedRows binned;
  private long run = NO_RUN;

  public TreeOracle(Examples training, @Nullable Examples validation, ThreadTeam team) {
    this.training = training;
    this.validation = validation;
    this.team = team;
    outcomes = training.trainingOutcomes();
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    throw new MalformedException("the coordinator asked for a gradient, and trees have none");
  }

  @Override
  public double[] sumTreeRows(int length, TreeSum sum) {
    return sum.of(this, training.plan());
  }

  @Override
  public Outcomes outcomes() {
    return outcomes;
  }

  @Override
  public void visit(IntPredicate wanted, TrainingRowVisitor visitor) {
    int[] places =
        IntStream.range(0, training.rows().length)
            .filter(row -> outcomes.weight(row) > 0 && wanted.test(row))
            .toArray();
    training
        .encoder()
        .visitCells(
            Arrays.stream(places).map(place -> training.rows()[place]).toArray(),
            (row, cells) -> visitor.row(places[row], cells));
  }

  @Override
  public double[] sums(TreeWork work) {
    double[] sums = new double[work.length()];
    List<Tree> tail = work.tail().trees();
    BinnedRows rows = binned;
    if (rows != null && run == work.run() && rows.treeCount() >= work.firstTree()) {
      rows.add(
          tail.subList(Math.min(tail.size(), rows.treeCount() - work.firstTree()), tail.size()));
    } else if (work.firstTree() == 0) {
      rows = scoredBy(work.tail(), work.heldOut());
      run = work.run();
    } else {
      sums[sums.length - 1] = 1;
      return sums;
    }
    rows.write(work, sums);
    return sums;
  }

  private BinnedRows scoredBy(Forest forest, HeldOutRows heldOut) {
    if (binned == null || !binned.fit(forest) || !binned.heldOutRows().equals(heldOut)) {
      // The old bins go first, so that both are never held.
      binned = null;
      binned = new BinnedRows(training, outcomes, validation, forest, heldOut, team);
    }
    binned.setTrees(forest.trees());
    run = NO_RUN;
    return binned;
  }

  @Override
  public SiteScore score(double[] z) {
    return score(z, /* trainingHistogram= */ false);
  }

  @Override
  public SiteScore score(double[] z, boolean trainingHistogram) {
    BinnedRows rows =
        scoredBy(
            training.plan().forest(z), binned == null ? HeldOutRows.NONE : binned.heldOutRows());
    return new SiteScore(
        statistics(training, rows.examples(), trainingHistogram),
        validation == null ? null : statistics(validation, rows.validation, true));
  }

  private FitStatistics statistics(
      Examples examples, List<RowShard> shards, boolean withHistogram) {
    double[] scores = new double[examples.plan().outputs()];
    return examples.statistics(
        visitor -> {
          for (RowShard shard : shards) {
            for (int row = 0; row < shard.count(); row++) {
              System.arraycopy(shard.scores, row * scores.length, scores, 0, scores.length);
              visitor.row(shard.places[row], scores);
            }
          }
        },
        withHistogram,
        team);
  }
}
