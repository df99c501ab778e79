package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.random.SeededStream;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Ranks a model's columns. For trees, a column's importance is the fall of the training loss that
 * its splits gave. For any other model it is the standard deviation of what the column adds to the
 * score, with each level of a category taken as equally frequent.
 *
 * @param columns in falling order of importance
 */
public record Importance(boolean ofTrees, List<RankedColumn> columns) {
  /** One column, or one term of a formula. */
  public record RankedColumn(String name, double importance) {}

  /** The file lists so many columns, and the report the first of them. */
  private static final int MOST_LISTED = 10_000;

  private static final int MOST_SHOWN = 30;

  /**
   * A network is linearised at so many made-up rows, or at fewer if they would take more
   * multiplications than the second number.
   */
  private static final int TRIAL_ROWS = 64;

  private static final double MOST_WORK = 1e9;

  /**
   * The ranking of a job that trained a model to predict, or null for any other. A private job's
   * trees have no gains.
   */
  public static @Nullable Importance of(Summary summary) {
    Solution solution = summary.outcome().solution();
    DataFlags flags = summary.job().data();
    if (solution == null
        || !solution.plan().hasRows()
        || !flags.trains()
        || flags.get(JobFlags.INFERENCE)) {
      return null;
    }
    TrainingPlan plan = solution.plan();
    Map<String, Double> sizes =
        plan.isTrees() ? gains(plan, solution.point()) : deviations(plan, solution.point());
    List<RankedColumn> ranked =
        sizes.entrySet().stream()
            .map(column -> new RankedColumn(column.getKey(), column.getValue()))
            .sorted(Comparator.comparingDouble(column -> -column.importance))
            .limit(MOST_LISTED)
            .toList();
    return ranked.isEmpty() || !(ranked.get(0).importance > 0)
        ? null
        : new Importance(plan.isTrees(), ranked);
  }

  private static Map<String, Double> gains(TrainingPlan plan, double[] z) {
    List<InputColumn> inputs = plan.schema().inputs();
    Map<String, Double> gains = new LinkedHashMap<>();
    inputs.forEach(input -> gains.put(input.name(), 0.0));
    plan.forest(z).trees().stream()
        .flatMap(tree -> tree.nodes().stream())
        .filter(node -> !node.split().isNone())
        .forEach(
            node ->
                gains.merge(inputs.get(node.split().column()).name(), node.value(), Double::sum));
    return gains;
  }

  private static Map<String, Double> deviations(TrainingPlan plan, double[] z) {
    FeatureSchema schema = plan.schema();
    ScoreFunction function = plan.scoreFunction(z);
    FeatureSpread spread = new FeatureSpread(schema);
    int trials =
        plan.isLinear()
            ? 1
            : (int)
                Math.max(1, Math.min(TRIAL_ROWS, MOST_WORK / plan.dimension() / plan.outputs()));
    SeededStream random = new SeededStream(0, 0, "");
    Map<String, Double> sizes = new LinkedHashMap<>();
    for (int trial = 0; trial < trials; trial++) {
      for (double[] slopes :
          plan.isLinear() ? function.rows() : function.slopesAt(spread.madeUpRow(random))) {
        spread.addVariances(slopes, sizes);
      }
    }
    sizes.replaceAll((name, variance) -> Math.sqrt(variance / trials));
    return sizes;
  }

  private List<List<String>> table(
      int most, DoubleFunction<String> size, DoubleFunction<String> share) {
    double total = columns.stream().mapToDouble(RankedColumn::importance).sum();
    return Stream.concat(
            Stream.of(List.of("column", "importance", "share")),
            columns.stream()
                .limit(most)
                .map(
                    column ->
                        List.of(
                            column.name,
                            size.apply(column.importance),
                            share.apply(column.importance / total))))
        .toList();
  }

  public String toCsv() {
    return Tables.csv(table(MOST_LISTED, Exhibit::cell, Exhibit::cell));
  }

  void addTo(HtmlPage page) {
    page.heading("Columns, by importance")
        .paragraph(
            (ofTrees
                    ? "A column's importance is the fall of the training loss that its splits gave."
                    : "A column's importance is the standard deviation of what it adds to the score. The levels of a category are taken as equally frequent.")
                + (columns.size() > MOST_SHOWN
                    ? " These are the first; importance.csv has more."
                    : ""))
        .table(
            table(
                MOST_SHOWN,
                size -> Text.number(size, 3),
                share -> String.format(Locale.ROOT, "%.1f%%", 100 * share)));
  }
}
