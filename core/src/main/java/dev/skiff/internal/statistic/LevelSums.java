package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.boosting.HeldOutRows;
import dev.skiff.internal.boosting.TreeLoss;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;

/**
 * The rows of each level of the categories, among the rows that are not held out. For a category
 * with many levels it also sums the residuals of the first outputs, by which its rarer levels are
 * grouped.
 *
 * @param means what is taken from each of those outputs' targets, for a unit of exposure
 */
public record LevelSums(HeldOutRows heldOut, double[] means) implements TreeRowStatistic {
  /** A category with no more levels than this needs no grouping. */
  public static final int FEW_LEVELS = 64;

  @Override
  public String name() {
    return "level_sums";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    require(
        means.length <= plan.outputs(), "the means of the levels' residuals do not fit the label");
    List<InputColumn> inputs = plan.schema().inputs();
    return Layout.EMPTY
        .with(
            "rows",
            NumberKind.COUNT,
            inputs.stream().mapToLong(input -> input.levels().size()).sum())
        .with(
            "residuals",
            NumberKind.REAL,
            means.length * inputs.stream().mapToLong(LevelSums::groupedLevels).sum())
        .with("squares", NumberKind.REAL, means.length);
  }

  /** How many of an input's levels have sums of residuals. Each has one for every mean. */
  public static int groupedLevels(InputColumn input) {
    return input.levels().size() > FEW_LEVELS ? input.levels().size() : 0;
  }

  @Override
  public void add(TreeRows rows, TrainingPlan plan, Sums into) {
    List<InputColumn> inputs = plan.schema().inputs();
    TreeLoss loss = TreeLoss.of(plan.rowModel());
    Outcomes outcomes = rows.outcomes();
    double[] counts = into.field("rows");
    double[] sums = into.field("residuals");
    double[] squares = into.field("squares");
    double[] residuals = new double[means.length];
    rows.visit(
        row -> !heldOut.contains(row),
        (row, cells) -> {
          for (int k = 0; k < means.length; k++) {
            double expected = means[k] * StrictMath.exp(outcomes.offset(row));
            residuals[k] =
                outcomes.weight(row) * (loss.target(outcomes.labels()[row], k) - expected);
            squares[k] += residuals[k] * residuals[k];
          }
          for (int j = 0, first = 0, firstGrouped = 0; j < inputs.size(); j++) {
            InputColumn input = inputs.get(j);
            if (!input.isNumeric() && cells[j] >= 0) {
              counts[first + (int) cells[j]]++;
              for (int k = 0; k < means.length && groupedLevels(input) > 0; k++) {
                sums[(firstGrouped + (int) cells[j]) * means.length + k] += residuals[k];
              }
            }
            first += input.levels().size();
            firstGrouped += groupedLevels(input);
          }
        });
  }
}
