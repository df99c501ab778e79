package dev.skiff.internal.coordinator.trees;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeFigure;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.TreeSums;
import dev.skiff.internal.tree.Forest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The task that fits boosted trees. It finds the bins, grows trees until the held-out rows say to
 * stop, and has the sites score the best forest. On a small table it first grows that many trees
 * again, on all the rows.
 */
public final class TreeFit implements Task {
  /** The most trees of each output, unless the job says how many. */
  private static final int MOST_TREES = 4_000;

  /** Up to so many rows, the held-out ones would be missed, and a second forest costs little. */
  private static final long SMALL_TABLE_ROWS = 10_000;

  // One row in so many is held out. A small table needs a larger share, and gets its rows back.
  private static final int HELD_OUT_ONE_IN = 10;
  private static final int SMALL_HELD_OUT_ONE_IN = 5;

  /** The value of {@link #wanted} while the held-out rows decide. */
  private static final long UNDECIDED = -1;

  private static final Verdict FINISHED = new Verdict(RunStatus.FINISHED, "");

  private final TrainingPlan plan;
  private final TreeSettings settings;
  private final Scorer scorer;
  private final long seed;
  private final long rows;
  private final int minGroup;
  private final boolean crossValidates;

  /** The search for the bins is short, so it is not saved. */
  private final BinSearch search;

  private @Nullable TreeGrower grower;
  private EarlyStop early;

  /** How many trees to grow on all the rows. */
  private long wanted;

  /** The best forest of a first pass while the second grows, and otherwise empty. */
  private double[] firstForest = {};

  private Map<String, Double> gauges = new TreeMap<>();
  private @Nullable Verdict verdict;

  private @Nullable Aggregator lastSites;
  private int lastLength;
  private boolean scoring;
  private boolean scored;

  /** A fit of so many rows at so many sites. */
  public TreeFit(
      MethodContext problem, TreeFlags flags, DataFlags data, long rows, int sites, Scorer scorer) {
    plan = problem.plan();
    seed = problem.seed();
    this.scorer = scorer;
    this.rows = rows;
    minGroup = data.get(JobFlags.MIN_GROUP);
    crossValidates = ValidationFlags.folds(data) > 0;
    settings = TreeSettings.of(flags, problem, minGroup, rows, sites);
    check(
        rows >= 2L * settings.leastRows(),
        "a tree needs " + 2L * settings.leastRows() + " training rows to make a split; add rows");
    wanted =
        flags.trees().isPresent() ? (long) flags.trees().getAsInt() * plan.outputs() : UNDECIDED;
    early = new EarlyStop(plan.outputs());
    search = new BinSearch(plan, heldOut(), rows, settings.leastRows());
  }

  private HeldOutRows heldOut() {
    return wanted == UNDECIDED
        ? new HeldOutRows(rows <= SMALL_TABLE_ROWS ? SMALL_HELD_OUT_ONE_IN : HELD_OUT_ONE_IN, seed)
        : HeldOutRows.NONE;
  }

  private long mostTrees() {
    return wanted == UNDECIDED ? (long) MOST_TREES * plan.outputs() : wanted;
  }

  @Override
  public @Nullable Round start(Aggregator sites) {
    lastSites = sites;
    if (verdict != null) {
      return score(/* held= */ false);
    }
    return grower == null
        ? sites.sum(
            requireNonNull(search.next()), unlessOverflowed(total -> takeBins(sites, total)))
        : ask(sites, grower.whole(sites));
  }

  private Aggregator.Continuation unlessOverflowed(Function<Sums, @Nullable Round> next) {
    return total -> {
      if (total.overflowed()) {
        verdict =
            new Verdict(
                RunStatus.FAILED,
                "the sums of "
                    + total.culprit()
                    + " are not finite; check the label and the weights for extreme values");
        return null;
      }
      return next.apply(total.statistic());
    };
  }

  private @Nullable Round takeBins(Aggregator sites, Sums total) {
    search.take(total);
    if (search.next() == null) {
      List<BinnedColumn> columns = search.columns();
      Forest start =
          new Forest(columns.stream().map(BinnedColumn::bins).toList(), search.base(), List.of());
      CutSampling sampling =
          new CutSampling(
              seed,
              settings.columns(),
              settings.cuts(),
              columns.stream().map(BinnedColumn::centre).toList(),
              columns.stream().map(BinnedColumn::hasMissing).toList());
      begin(
          new TreeGrower(
              plan,
              settings,
              new Growth(start, sampling, heldOut()),
              search.scale(),
              search.curvatures()),
          sites);
    }
    return null;
  }

  private void begin(TreeGrower next, Aggregator sites) {
    next.begin(sites.siteCount(), mostTrees());
    grower = next;
    early = new EarlyStop(plan.outputs());
  }

  private Round ask(Aggregator sites, TreeGrower.TreeRequest request) {
    return sites.sum(
        request.statistic(),
        request.sizes(),
        unlessOverflowed(total -> take(sites, request.query(), total)));
  }

  private @Nullable Round take(Aggregator sites, TreeQuery query, Sums total) {
    TreeGrower own = requireNonNull(grower);
    double[] figures = total.field("figures");
    int trees = own.treeCount();
    lastLength = query.length();
    early.see(trees, TreeFigure.HELD_OUT_LOSS.in(figures) / TreeFigure.HELD_OUT_WEIGHT.in(figures));
    gauges.put("trees", (double) trees);
    if (trees == early.bestTrees()) {
      showScores(figures);
    }
    if (trees < mostTrees() && !early.isDue(trees)) {
      return ask(sites, own.advance(sites, query, total, mostTrees()));
    }
    if (wanted == UNDECIDED && rows <= SMALL_TABLE_ROWS && early.bestTrees() > 0) {
      firstForest = own.forest(early.bestTrees()).toPoint();
      wanted = early.bestTrees();
      begin(own.onAllRows(), sites);
      return null;
    }
    firstForest = new double[0];
    return stop(FINISHED);
  }

  /**
   * The gauges are those of the best forest, on the job's validation rows or else on the held-out
   * ones.
   */
  private void showScores(double[] figures) {
    boolean own = TreeFigure.VALIDATION_ROWS.in(figures) > 0;
    double weight = (own ? TreeFigure.VALIDATION_ROWS : TreeFigure.HELD_OUT_WEIGHT).in(figures);
    if (weight > 0) {
      double loss =
          (own ? TreeFigure.VALIDATION_LOSS : TreeFigure.HELD_OUT_LOSS).in(figures) / weight;
      gauges.put(Monitor.VALIDATION + "loss", loss);
      plan.rowModel()
          .ownFigures(1, loss)
          .forEach((name, value) -> gauges.put(Monitor.VALIDATION + name, value));
      if (plan.rowModel().label().predictsClasses()) {
        gauges.put(
            Monitor.VALIDATION + "accuracy",
            1
                - (own ? TreeFigure.VALIDATION_ERRORS : TreeFigure.HELD_OUT_ERRORS).in(figures)
                    / weight);
      }
    }
  }

  /** The sites drop the trees after the best, so that the forest need not be sent to be scored. */
  @Override
  public @Nullable Round stop(Verdict why) {
    verdict = why;
    if (grower == null || firstForest.length > 0) {
      return score(/* held= */ false);
    }
    TreeSums keep = new TreeSums(TreeSums.ForestChange.KEEP, 0, new long[] {early.bestTrees()}, 0);
    return requireNonNull(lastSites).sum(keep, total -> score(/* held= */ true));
  }

  private @Nullable Round score(boolean held) {
    Forest best = scored ? null : best();
    scoring = best != null;
    return best == null ? null : scorer.begin(best.bare().toPoint(), held);
  }

  @Override
  public @Nullable Round finish(Round done) {
    boolean wasScoring = scoring;
    Round next = done.finish();
    scored |= wasScoring && next == null;
    return next;
  }

  /** The best forest so far, or null if there is none. */
  private @Nullable Forest best() {
    if (grower == null || (verdict != null && verdict.status() == RunStatus.FAILED)) {
      return null;
    }
    return (firstForest.length > 0 ? plan.forest(firstForest) : grower.forest(early.bestTrees()))
        .withRowsRoundedTo(minGroup);
  }

  @Override
  public @Nullable Verdict verdict() {
    return verdict;
  }

  /** The bins stay. A search for them that was under way starts again. */
  @Override
  public boolean followSites() {
    if (grower != null) {
      grower.dropGrowing();
      early.rowsChanged();
    }
    return grower != null;
  }

  @Override
  public RunProgress progress() {
    return new RunProgress(
        0, 0, Double.NaN, Double.NaN, Double.NaN, lastLength, 0, Map.copyOf(gauges));
  }

  @Override
  public TaskResult result() {
    Forest best = best();
    if (best == null) {
      return TaskResult.of(Map.of());
    }
    List<String> notes = new ArrayList<>();
    if (best.trees().isEmpty() && FINISHED.equals(verdict)) {
      notes.add(
          Text.WARNING
              + "no tree improved on the held-out rows, so the model predicts the same for every row");
    } else if (wanted == UNDECIDED && requireNonNull(grower).treeCount() >= mostTrees()) {
      notes.add(
          "the held-out loss was still falling at "
              + MOST_TREES
              + " trees; a larger --step or --depth may do better");
    }
    Scorecard scores = scorer.scores(notes::add);
    if (!crossValidates && scores.validation().lines().isEmpty() && !best.trees().isEmpty()) {
      notes.add(
          "trees score too well on their own training rows; for honest scores, curves and thresholds, add --holdout 0.2");
    }
    return new TaskResult(
        Map.of("trees", (double) best.trees().size()),
        List.of(),
        progress(),
        new Solution(plan, best.toPoint(), null),
        scores,
        notes,
        false);
  }

  @Override
  public void persist(Fields fields) {
    verdict = fields.flag("finished", FINISHED.equals(verdict)) ? FINISHED : verdict;
    wanted = fields.integer("wanted", wanted);
    firstForest = fields.anyVector("first_forest", firstForest);
    gauges = new TreeMap<>(fields.figures("gauges", gauges));
    if (fields.flag("has_bins", grower != null)) {
      grower = grower == null ? TreeGrower.toLoad(plan, settings) : grower;
      fields.group("grower", grower);
      fields.group("early_stop", early);
    }
  }
}
