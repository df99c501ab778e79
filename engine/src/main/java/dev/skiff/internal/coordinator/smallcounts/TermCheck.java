package dev.skiff.internal.coordinator.smallcounts;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.SummingTask;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.TermRows;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The task that comes before a fit under {@code --min-group}, and refuses a term that rests on too
 * few rows.
 */
public final class TermCheck extends SummingTask {
  private final DataFlags flags;
  private final TrainingPlan plan;
  private final SmallCounts rule;

  public TermCheck(TaskContext job) {
    super(job.plan());
    flags = job.flags();
    plan = job.plan();
    rule = SmallCounts.of(flags);
  }

  /**
   * Networks and trees have no terms, and a spline has none until its knots are known. Only the fit
   * to all the rows is shown.
   */
  public static boolean isNeeded(TaskContext job) {
    TrainingPlan plan = job.plan();
    return SmallCounts.of(job.flags()).applies()
        && job.flags().fitsModel()
        && plan.hasRows()
        && plan.isLinear()
        && plan.weighting().folds() == 0
        && plan.schema().format() != RowFormat.LIBSVM
        && !plan.schema().lacksKnots();
  }

  @Override
  public List<Statistic> statistics() {
    return List.of(new TermRows());
  }

  @Override
  protected @Nullable Statistic next(List<Sums> earlier) {
    if (earlier.isEmpty()) {
      return new TermRows();
    }
    requireLargeClasses(earlier.get(0).field("classes"));
    int first = 0;
    for (List<Integer> term : TermRows.terms(plan)) {
      int end = first + TermRows.cells(plan, term);
      requireLarge(
          term.stream().map(plan.schema().inputs()::get).toList(),
          Arrays.copyOfRange(earlier.get(0).field("cells"), first, end));
      first = end;
    }
    return null;
  }

  @Override
  protected TaskResult result(List<Sums> all) {
    return TaskResult.of(Map.of());
  }

  /** No estimate rests on the censored rows alone. */
  private void requireLargeClasses(double[] rows) {
    TargetColumn label = plan.schema().target();
    double[] judged = plan.rowModel().label() == LabelKind.EVENT ? new double[] {0, rows[1]} : rows;
    refuseIfSmall(
        "a class of the label " + Spelling.quote(label.name()),
        new CellTable(List.of(new InputColumn(label.name(), 0, 0, label.classes())), judged),
        "choose another label, or more rows");
  }

  private void requireLarge(List<InputColumn> inputs, double[] rows) {
    String name =
        Spelling.quote(inputs.stream().map(InputColumn::name).collect(Collectors.joining(":")));
    if (inputs.size() > 1) {
      refuseIfSmall(
          "a combination in " + name,
          new CellTable(inputs, rows).withoutMeasurements(),
          "leave the interaction out");
    } else if (!inputs.get(0).isNumeric()) {
      refuseIfSmall("a level of " + name, new CellTable(inputs, rows), "leave it out");
    } else if (rule.isSmall(rows[0])
        || rule.isSmall(rows[1])
        || rule.isSmall(Arrays.stream(rows).sum())) {
      throw refusal(
          "the term " + name, "all other rows are on one side of its mean, so leave it out");
    }
  }

  private void refuseIfSmall(String what, CellTable table, String otherwise) {
    if (table.hasSmallCell(rule)) {
      throw refusal(
          what,
          table
              .merges(rule)
              .flatMap(merge -> remedy(merge).stream())
              .findFirst()
              .orElse(otherwise));
    }
  }

  private BadInputException refusal(String what, String remedy) {
    return new BadInputException(
        "%s rests on fewer than %d rows of all sites together, which min-group keeps out of every result; %s"
            .formatted(what, rule.least(), remedy));
  }

  /** A site's name is no column, so no expression can merge it. */
  private Optional<String> remedy(CellTable.LevelMerge merge) {
    String name = merge.input();
    String key = Spelling.key(name);
    if (plan.schema().design().added().contains(key)) {
      return Optional.empty();
    }
    RowExpressions given = flags.expressions();
    if (Preparation.of(given).derivedKeys().contains(key)
        && !Preparation.of(new RowExpressions(null, given.derived())).derivedKeys().contains(key)) {
      String value = name.replaceFirst("^(?:I|factor|as\\.factor)\\((.*)\\)$", "($1)");
      return Optional.of(
          "to merge it, write the term as factor(" + merging(value, merge.levels()) + ")");
    }
    String column = name.matches("[A-Za-z][\\w.]*") ? name : quoted(name, "`");
    return Optional.of(
        "to merge it, add --derive "
            + Text.shellWord(column + "=" + merging(column, merge.levels())));
  }

  private static String merging(String value, List<String> levels) {
    return "ifelse(%s %%in%% c(%s), %s, %s)"
        .formatted(
            value,
            levels.stream()
                .map(level -> level.equals(InputColumn.MISSING) ? "NA" : quoted(level, "\""))
                .collect(Collectors.joining(", ")),
            quoted(
                levels.stream()
                    .map(level -> level.equals(InputColumn.MISSING) ? "missing" : level)
                    .collect(Collectors.joining(" or ")),
                "\""),
            value);
  }

  private static String quoted(String text, String quote) {
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote;
  }
}
