package dev.skiff.internal.coordinator.trees;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.boosting.CutSampling;
import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.boosting.GrowthStep;
import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.TreeSums;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * The coordinator's copy of a {@link Growth}. It makes each state's request, and decides the next
 * step from the total.
 */
final class TreeGrower implements Persistent {
  /** The sums of a node beside its histogram: a curvature, a slope and its rows. */
  private static final int TOTALS = 3;

  private final TrainingPlan plan;
  private final TreeSettings settings;

  private Growth growth;

  /** The growth's trees as a result has them, with their rows and gains. */
  private List<Tree> described = new ArrayList<>();

  // The scale and each output's curvature at the base.
  private SlopeScale startScale;
  private double[] startCurvatures;

  private SlopeScale scale;
  private SumSizes sizes;
  private long serial;

  /** A grower for a growth that has no trees, whose base gives this scale and these curvatures. */
  TreeGrower(
      TrainingPlan plan,
      TreeSettings settings,
      Growth growth,
      SlopeScale scale,
      double[] curvatures) {
    this.plan = plan;
    this.settings = settings;
    this.growth = growth;
    this.scale = scale;
    startScale = scale;
    startCurvatures = curvatures.clone();
    sizes = new SumSizes(curvatures);
  }

  /** A grower that is about to load its state. */
  static TreeGrower toLoad(TrainingPlan plan, TreeSettings settings) {
    Growth blank =
        new Growth(
            new Forest(List.of(), List.of(), List.of()),
            new CutSampling(0, 1, 1, List.of(), List.of()),
            HeldOutRows.NONE);
    return new TreeGrower(plan, settings, blank, new SlopeScale(1, 1), new double[plan.outputs()]);
  }

  /** A grower with the same bins and no trees, that holds no rows out. */
  TreeGrower onAllRows() {
    return new TreeGrower(
        plan,
        settings,
        new Growth(growth.start, growth.sampling, HeldOutRows.NONE),
        startScale,
        startCurvatures);
  }

  int treeCount() {
    return described.size();
  }

  /** The first so many trees. */
  Forest forest(int trees) {
    return growth.start.with(described.subList(0, trees));
  }

  /** Drops the growing trees, whose nodes may no longer have the rows that they had. */
  void dropGrowing() {
    growth.keep(treeCount());
  }

  /** Takes the step that only begins the first trees. */
  void begin(int sites, long mostTrees) {
    check(
        mostHistograms() >= 2,
        "the exact histograms of so many columns do not fit one round; leave out --compressor");
    growth.apply(
        new GrowthStep(List.of(), newTrees(0, mostTrees), scale.rounding(sites, settings.exact())));
  }

  /** A request, with the places of its sums and their probable sizes. */
  record TreeRequest(TreeSums statistic, TreeQuery query, List<Aggregator.BitRun> sizes) {}

  /** The request that gives the sites the whole state. */
  TreeRequest whole(Aggregator sites) {
    return request(
        sites, TreeSums.ForestChange.WHOLE, growth.toTokens(growth.forest().bare().trees()));
  }

  private TreeRequest request(Aggregator sites, TreeSums.ForestChange change, long[] tokens) {
    TreeQuery query = TreeQuery.of(growth);
    return new TreeRequest(
        new TreeSums(change, serial, tokens, query.length()),
        query,
        sizes.of(query, growth.rounding(), sites.totalRows()));
  }

  /**
   * Decides on a step from the total of a query, takes it, and returns the request that has the
   * sites take it too. No tree begins beyond so many.
   */
  TreeRequest advance(Aggregator sites, TreeQuery query, Sums total, long mostTrees) {
    double[] sums = total.field("histograms");
    query.restore(sums, growth.rounding());
    scale = query.trees().isEmpty() ? scale : SlopeScale.of(total.field("figures"));
    TreeRound round =
        new TreeRound(settings, growth, TreeLoss.of(plan.rowModel()), scale, query, sums);
    int mostHistograms = mostHistograms();
    int before = treeCount();
    List<GrowthStep.TreeChange> changes =
        query.trees().stream()
            .map(
                tree ->
                    tree.tree().isGrown()
                        ? finish(round, tree)
                        : deepen(round, tree, mostHistograms))
            .toList();
    int stillGrowing = changes.size() - (treeCount() - before);
    GrowthStep step =
        new GrowthStep(
            changes,
            newTrees(stillGrowing, mostTrees),
            scale.rounding(sites.siteCount(), settings.exact()));
    growth.apply(step);
    serial++;
    TokenWriter out = new TokenWriter();
    step.write(out, growth.start.columns());
    return request(sites, TreeSums.ForestChange.STEP, out.tokens());
  }

  private GrowthStep.TreeChange finish(TreeRound round, TreeQuery.QueriedTree tree) {
    TreeRound.FinishedTree finished = round.finish(tree);
    described.add(finished.described());
    sizes.finished(tree.tree(), round.curvature(tree));
    return finished.change();
  }

  private GrowthStep.TreeChange deepen(
      TreeRound round, TreeQuery.QueriedTree tree, int mostHistograms) {
    TreeRound.DeeperTree deeper = round.split(tree, mostHistograms);
    sizes.deepened(tree.tree(), deeper.curvatures());
    return deeper.change();
  }

  /** How many nodes of one tree may have histograms, so that a round stays within its limit. */
  private int mostHistograms() {
    return (TreeQuery.MOST_SUMS / mostGrowing() - TOTALS * settings.mostLeaves())
        / longestHistogram();
  }

  /** On a wide table fewer trees grow at once, so that each has room for its widest level. */
  private int mostGrowing() {
    long ofOneTree = (long) (longestHistogram() / 2 + TOTALS) * settings.mostLeaves();
    return (int) Math.max(1, Math.min(settings.mostGrowing(), TreeQuery.MOST_SUMS / ofOneTree));
  }

  private int longestHistogram() {
    return growth.start.columns().stream()
        .map(bins -> bins.isNumeric() ? Math.min(bins.count(), settings.cuts() + 1) : bins.count())
        .sorted(Comparator.reverseOrder())
        .limit(settings.columns())
        .mapToInt(cuts -> 2 * cuts)
        .sum();
  }

  /** How many trees begin now, which is at most one for each output. */
  private int newTrees(int stillGrowing, long mostTrees) {
    int room = settings.overlap() || stillGrowing == 0 ? mostGrowing() - stillGrowing : 0;
    return (int)
        Math.max(
            0, Math.min(Math.min(room, plan.outputs()), mostTrees - treeCount() - stillGrowing));
  }

  @Override
  public void persist(Fields fields) {
    long[] state = fields.integers("growth", growth.toTokens(described));
    if (fields.loading()) {
      growth = Growth.ofTokens(state);
      described = new ArrayList<>(growth.forest().checked(plan.schema(), plan.outputs()).trees());
    }
    startScale = startScale.persist(fields, "start_scale");
    startCurvatures = fields.vector("start_curvatures", startCurvatures);
    scale = scale.persist(fields, "scale");
    fields.group("sizes", sizes);
    serial = fields.integer("serial", serial);
  }
}
