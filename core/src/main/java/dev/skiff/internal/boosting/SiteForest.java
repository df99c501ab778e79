package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.Tree;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A site's copy of a {@link Growth}. It has its rows work out each state's sums, wherever they are.
 */
public final class SiteForest {
  /** Gives the total of a sum of some length over all the site's rows. */
  public interface RowsTotal {
    double[] of(int length, TreeRows.TreeSum sum);
  }

  private final TrainingPlan plan;
  private final RowsTotal rows;

  private @Nullable Growth growth;
  private long lastSerial;
  private long run;

  /** How many trees of this run the rows have been given. */
  private int treesGiven;

  public SiteForest(TrainingPlan plan, RowsTotal rows) {
    this.plan = plan;
    this.rows = rows;
  }

  public Growth growth() {
    require(growth != null, "the coordinator sent a step of a forest before the forest");
    return requireNonNull(growth);
  }

  /** Takes a whole state. */
  public void replace(long serial, long[] tokens) {
    Growth given = Growth.ofTokens(tokens);
    var unused = given.start.checked(plan.schema(), plan.outputs());
    growth = given;
    lastSerial = serial;
    beginRun();
  }

  /**
   * Takes a step, unless it has the serial number of the last, as a request that is repeated does.
   */
  public void step(long serial, long[] tokens) {
    if (serial != lastSerial) {
      TokenReader in = new TokenReader(tokens);
      growth().apply(GrowthStep.read(in, growth().start.columns()));
      in.requireEnd();
      lastSerial = serial;
    }
  }

  /** Keeps only so many trees. */
  public void keep(int trees) {
    require(
        trees >= 0 && trees <= growth().trees().size(),
        "the forest has fewer trees than are to be kept");
    growth().keep(trees);
    beginRun();
  }

  private void beginRun() {
    run++;
    treesGiven = 0;
  }

  /**
   * The exact sums of the present state. Rows that have lost their scores, as a partition on Spark
   * may, get the whole forest.
   */
  public double[] sums(TreeQuery query) {
    double[] sums = sums(query, treesGiven);
    treesGiven = growth().trees().size();
    return sums[sums.length - 1] == 0 ? sums : sums(query, 0);
  }

  private double[] sums(TreeQuery query, int firstTree) {
    List<Tree> trees = growth().trees();
    TreeWork work =
        new TreeWork(
            run,
            firstTree,
            growth().start.with(trees.subList(firstTree, trees.size())),
            growth().heldOut,
            query);
    return rows.of(work.length(), (own, samePlan) -> own.sums(work));
  }
}
