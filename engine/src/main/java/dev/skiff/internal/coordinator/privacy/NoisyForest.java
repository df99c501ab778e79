package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.PrivateLeaves;
import dev.skiff.internal.privacy.RowCells;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Boosts trees with {@link RandomSplits}, so that only the sums of their leaves cost anything
 * (Maddock and others, 2022).
 */
final class NoisyForest {
  /** The share of the cost that finds where the numeric columns' values lie. */
  private static final double SCALE_SHARE = 0.08;

  /** Deeper trees have more leaves than the noise leaves room for. */
  private static final int DEPTH = 4;

  /**
   * The trees of a round are fitted to the same slopes, and together take one and a half of
   * Newton's step.
   */
  private static final int TREES_IN_ROUND = 6;

  private static final double STEP = 0.25;

  /**
   * There is a round for each time that the rows are so many deviations of the whole job's noise,
   * within the two limits.
   */
  private static final double ROUND_DEVIATIONS = 80;

  private static final int LEAST_ROUNDS = 6;
  private static final int MOST_ROUNDS = 70;

  /**
   * A leaf's value is shrunk as if it were about this large, on a scale where a row's residual is
   * about 2.
   */
  private static final double LEAF_SIZE = 0.25;

  /** The residual of a number is clipped at so many times the label's spread. */
  private static final double RESIDUAL_SPREADS = 2;

  private static final int DIGITS = 3;

  private final PrivateAnalysis analysis;
  private final TrainingPlan plan;
  private final List<Tree> trees = new ArrayList<>();

  // The limits for two classes, until a label's scale says otherwise.
  private double slopeLimit = 1;
  private double curvatureLimit = 0.25;
  private double leafSize = LEAF_SIZE;
  private double base;
  private double meanWeight = 1;

  NoisyForest(PrivateAnalysis analysis) {
    this.analysis = analysis;
    plan = analysis.plan;
  }

  PrivateStep begin() {
    RowCells cells = analysis.cells;
    List<InputColumn> inputs = plan.schema().inputs();
    List<String> names = RowCells.names(plan);
    IntPredicate numeric =
        cell ->
            cell < cells.inputs()
                ? inputs.get(cell).isNumeric()
                : !names.get(cell).isEmpty()
                    && (cell != cells.label() || plan.rowModel().label() == LabelKind.NUMBER);
    return ScaleSearch.of(
        analysis,
        IntStream.range(0, cells.count()).filter(numeric).toArray(),
        SCALE_SHARE,
        scales -> {
          scaleRows(scales);
          int rounds =
              (int)
                  Math.max(
                      LEAST_ROUNDS,
                      Math.min(
                          MOST_ROUNDS, analysis.rows() / analysis.noise(1) / ROUND_DEVIATIONS));
          return round(new RandomSplits(inputs, scales, analysis.flags.get(JobFlags.SEED)), rounds);
        });
  }

  private void scaleRows(Map<Integer, ScaleSearch.ColumnScale> scales) {
    meanWeight = ScaleSearch.size(scales.get(analysis.cells.weight()));
    ScaleSearch.ColumnScale label = scales.get(analysis.cells.label());
    if (label != null && plan.rowModel().modelsRate()) {
      double mean = Math.max(label.centre(), label.histogram().deviation() / analysis.rows());
      base = Math.log(mean / ScaleSearch.size(scales.get(analysis.cells.auxiliary())));
      slopeLimit = RESIDUAL_SPREADS * Math.max(1, label.spread());
      curvatureLimit = RESIDUAL_SPREADS * mean;
      leafSize = LEAF_SIZE * Math.min(1, label.spread() / mean / 2);
    } else if (label != null) {
      base = label.centre();
      slopeLimit = RESIDUAL_SPREADS * label.spread();
      curvatureLimit = 1;
      leafSize = LEAF_SIZE * label.spread() / 2;
    }
  }

  private Forest forest(RandomSplits splits, List<Tree> own) {
    return new Forest(
        splits.columns,
        Collections.nCopies(
            plan.outputs(), TokenWriter.rounded(base, TokenWriter.DIGITS.getPrecision())),
        own);
  }

  private PrivateStep round(RandomSplits splits, int roundsLeft) {
    if (roundsLeft == 0) {
      return conclude(splits);
    }
    List<List<Split>> shapes =
        Stream.generate(() -> splits.draw(DEPTH)).limit(TREES_IN_ROUND).toList();
    List<Tree> withFresh = new ArrayList<>(trees);
    shapes.forEach(shape -> withFresh.add(Tree.of(0, shape, Collections.nCopies(1 << DEPTH, 0.0))));
    PrivateLeaves statistic =
        PrivateLeaves.of(
            forest(splits, withFresh), shapes.size(), slopeLimit, curvatureLimit, meanWeight);
    return analysis.ask(
        statistic,
        analysis.shareLeft() / roundsLeft,
        total -> {
          int length = total.values().length / shapes.size();
          for (int shape = 0; shape < shapes.size(); shape++) {
            for (int output = 0; output < plan.outputs(); output++) {
              addTree(
                  splits,
                  shapes.get(shape),
                  output,
                  statistic,
                  total.part(shape * length, length, 1));
            }
          }
          return round(splits, roundsLeft - 1);
        });
  }

  /**
   * Fits one output's tree to the sums of a shape's leaves. In a full tree, node n has the children
   * 2n + 1 and 2n + 2.
   */
  private void addTree(
      RandomSplits splits,
      List<Split> shape,
      int output,
      PrivateLeaves statistic,
      NoisyTotal sums) {
    int leaves = 1 << DEPTH;
    double noise = sums.deviation() * statistic.slopeUnit();
    double penalty = noise / leafSize;
    double[] curvatures = new double[shape.size()];
    double[] slopes = new double[shape.size()];
    List<Double> values = new ArrayList<>();
    for (int leaf = 0, node = leaves - 1; leaf < leaves; leaf++, node++) {
      int at = 2 * (leaf * plan.outputs() + output);
      curvatures[node] = Math.max(0, sums.values()[at] * statistic.curvatureUnit());
      slopes[node] = sums.values()[at + 1] * statistic.slopeUnit();
      values.add(TokenWriter.rounded(-STEP * slopes[node] / (curvatures[node] + penalty), DIGITS));
    }
    trees.add(Tree.of(output, shape, values));
    for (int node = leaves - 2; node >= 0; node--) {
      int left = 2 * node + 1;
      curvatures[node] = curvatures[left] + curvatures[left + 1];
      slopes[node] = slopes[left] + slopes[left + 1];
      double leftWeight = 1 / (curvatures[left] + penalty);
      double rightWeight = 1 / (curvatures[left + 1] + penalty);
      double sideNoise = noise * Math.sqrt(leaves / 2.0 / Integer.highestOneBit(node + 1));
      splits.observe(
          shape.get(node),
          (slopes[left] * leftWeight - slopes[left + 1] * rightWeight)
              / (sideNoise * Math.hypot(leftWeight, rightWeight)));
    }
  }

  private PrivateStep conclude(RandomSplits splits) {
    boolean noisy = analysis.rows() / analysis.noise(1) < LEAST_ROUNDS * ROUND_DEVIATIONS;
    return analysis.conclude(
        Map.of("trees", (double) trees.size()),
        List.of(),
        new Solution(plan, forest(splits, trees).toPoint(), null),
        noisy
            ? List.of(
                Text.WARNING
                    + "the noise is large for so few rows, so the trees may predict poorly; "
                    + PrivateAnalysis.REMEDY)
            : List.of());
  }
}
