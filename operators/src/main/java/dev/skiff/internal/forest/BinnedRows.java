package dev.skiff.internal.forest;

import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeFigure;
import dev.skiff.internal.boosting.TreeQuery;
import dev.skiff.internal.boosting.TreeWork;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A site's rows in the bins of one forest, with their scores under some of its trees. */
final class BinnedRows {
  private final TrainingPlan plan;
  private final ThreadTeam team;
  private final Forest start;
  private final HeldOutRows heldOutRows;

  /** The rows that trees are fitted to. */
  private final List<RowShard> training;

  private final List<RowShard> heldOut;

  /** The training rows that have no weight, which are only scored. */
  private final List<RowShard> unweighted;

  final List<RowShard> validation;

  private final List<RowShard> all;
  private final RowSlopes slopes;
  private final HistogramSpace space;
  private final List<Tree> trees = new ArrayList<>();

  /** By the numbers of the growing trees. */
  private final Map<Integer, TreeHistograms> growing = new LinkedHashMap<>();

  /** The figures of the rows that are only scored, or null if the scores have changed since. */
  private double @Nullable [] scoredFigures;

  BinnedRows(
      Examples examples,
      Outcomes outcomes,
      @Nullable Examples validated,
      Forest forest,
      HeldOutRows heldOutRows,
      ThreadTeam team) {
    this.team = team;
    this.heldOutRows = heldOutRows;
    plan = examples.plan();
    start = forest.with(List.of());
    training =
        shards(examples, outcomes, row -> outcomes.weight(row) > 0 && !heldOutRows.contains(row));
    heldOut =
        shards(examples, outcomes, row -> outcomes.weight(row) > 0 && heldOutRows.contains(row));
    unweighted = shards(examples, outcomes, row -> outcomes.weight(row) == 0);
    validation =
        validated == null ? List.of() : shards(validated, validated.outcomes(), row -> true);
    all = Stream.of(training, heldOut, unweighted, validation).flatMap(List::stream).toList();
    slopes = new RowSlopes(plan, training, team);
    space = new HistogramSpace(start.columns());
    clearTrees();
  }

  private List<RowShard> shards(Examples examples, Outcomes outcomes, IntPredicate wanted) {
    int[] places = IntStream.range(0, examples.rows().length).filter(wanted).toArray();
    RowParts parts =
        new RowParts(places.length, (places.length + RowShard.MOST_ROWS - 1) / RowShard.MOST_ROWS);
    RowShard[] shards = new RowShard[parts.count()];
    team.forEach(
        shards.length,
        (part, lane) ->
            shards[part] =
                new RowShard(
                    examples,
                    Arrays.copyOfRange(places, parts.start(part), parts.start(part + 1)),
                    outcomes,
                    start));
    return List.of(shards);
  }

  HeldOutRows heldOutRows() {
    return heldOutRows;
  }

  /** Whether these are the bins and the base of a forest. */
  boolean fit(Forest forest) {
    return start.equals(forest.with(List.of()));
  }

  /** The shards of all the training examples. */
  List<RowShard> examples() {
    return all.subList(0, all.size() - validation.size());
  }

  int treeCount() {
    return trees.size();
  }

  private void clearTrees() {
    trees.clear();
    scoredFigures = null;
    all.forEach(shard -> shard.resetScores(start.base()));
  }

  /** Makes the scores those of just these trees. */
  void setTrees(List<Tree> wanted) {
    if (wanted.size() < trees.size() || !wanted.subList(0, trees.size()).equals(trees)) {
      clearTrees();
    }
    growing.clear();
    add(wanted.subList(trees.size(), wanted.size()));
  }

  /** Adds trees to the scores. One that has grown here has most of its rows in order already. */
  void add(List<Tree> finished) {
    if (finished.isEmpty()) {
      return;
    }
    List<Optional<TreeHistograms>> grown = finished.stream().map(this::takeGrown).toList();
    team.forEach(
        all.size(),
        (shard, lane) -> {
          RowShard rows = all.get(shard);
          for (int t = 0; t < finished.size(); t++) {
            Optional<NodeOrder> order =
                grown
                    .get(t)
                    .filter(tree -> shard < training.size())
                    .map(tree -> tree.orders[shard]);
            rows.add(finished.get(t), order.orElseGet(() -> new NodeOrder(rows.count())));
          }
        });
    trees.addAll(finished);
    scoredFigures = null;
  }

  /**
   * Any tree that this one has grown from will do. The oldest comes first, and has the most splits.
   */
  private Optional<TreeHistograms> takeGrown(Tree tree) {
    List<Split> splits = tree.splits();
    return growing.entrySet().stream()
        .filter(entry -> entry.getValue().leadsTo(splits))
        .findFirst()
        .map(entry -> growing.remove(entry.getKey()));
  }

  /** Writes the sums that the work asks for, at the present scores. */
  void write(TreeWork work, double[] into) {
    List<TreeQuery.QueriedTree> asked = work.query().trees();
    SortedSet<Integer> outputs =
        asked.stream()
            .map(tree -> tree.tree().output())
            .collect(Collectors.toCollection(TreeSet::new));
    if (scoredFigures == null || !slopes.covers(outputs)) {
      slopes.update(outputs);
      growing.values().forEach(TreeHistograms::forget);
    }
    scoredFigures = scoredFigures == null ? scoreFigures() : scoredFigures;
    for (TreeFigure figure : TreeFigure.values()) {
      into[work.placeOf(figure)] = slopes.figures()[figure.place()] + scoredFigures[figure.place()];
    }
    growing.keySet().retainAll(asked.stream().map(tree -> tree.tree().number()).toList());
    // A tree that is grown changes the scores before the next round.
    boolean slopesLast = asked.stream().noneMatch(tree -> tree.tree().isGrown());
    for (TreeQuery.QueriedTree tree : asked) {
      growing
          .computeIfAbsent(tree.tree().number(), added -> new TreeHistograms(training, space, team))
          .write(work.query(), tree, slopes.of(tree.tree().output()), slopesLast, into);
    }
  }

  private double[] scoreFigures() {
    double[] figures = new double[TreeFigure.COUNT];
    addScores(
        heldOut,
        figures,
        TreeFigure.HELD_OUT_WEIGHT,
        TreeFigure.HELD_OUT_LOSS,
        TreeFigure.HELD_OUT_ERRORS);
    addScores(
        validation,
        figures,
        TreeFigure.VALIDATION_ROWS,
        TreeFigure.VALIDATION_LOSS,
        TreeFigure.VALIDATION_ERRORS);
    return figures;
  }

  private void addScores(
      List<RowShard> shards, double[] figures, TreeFigure... weightLossAndErrors) {
    double[][] ofShard = new double[shards.size()][];
    team.forEach(
        ofShard.length, (shard, lane) -> ofShard[shard] = weightLossAndErrors(shards.get(shard)));
    for (double[] sums : ofShard) {
      for (int i = 0; i < sums.length; i++) {
        figures[weightLossAndErrors[i].place()] += sums[i];
      }
    }
  }

  /** A validation row of a class that the model lacks is an error, and has no loss. */
  private double[] weightLossAndErrors(RowShard shard) {
    RowLoss loss = plan.rowModel().loss(plan.schema().target(), shard.outcomes);
    boolean classifies = plan.rowModel().label().predictsClasses();
    double[] scores = new double[plan.outputs()];
    double[] sums = new double[3];
    for (int row = 0; row < shard.count(); row++) {
      System.arraycopy(shard.scores, row * scores.length, scores, 0, scores.length);
      double label = shard.outcomes.labels()[row];
      sums[0] += shard.outcomes.weight(row);
      sums[2] +=
          classifies && ScoreFunction.predictedClass(scores) != label
              ? shard.outcomes.weight(row)
              : 0;
      sums[1] += classifies && label < 0 ? 0 : loss.apply(row, 1, scores);
    }
    return sums;
  }
}
