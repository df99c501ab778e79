package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The rows that each term of a model rests on: those of each class of the label, and of each cell
 * of each term. A category has a cell for each level. A number alone has three: below its pooled
 * mean, above it, and equal to it. In an interaction it has three others: 0, 1, and anything else.
 * The cells of an interaction are all the combinations, with the first input varying fastest.
 *
 * <p>The counts are not of the kind that a policy withholds. At a site with a policy, the job's
 * first gradient and Hessian show as much.
 */
public record TermRows() implements RowStatistic {
  public static final int CELLS_OF_NUMBER = 3;

  @Override
  public String name() {
    return "term_rows";
  }

  /**
   * The places of the inputs of each term: every input that has a coefficient, and then every
   * interaction.
   */
  public static List<List<Integer>> terms(TrainingPlan plan) {
    FeatureSchema schema = plan.schema();
    ModelMatrix matrix = schema.matrix();
    List<List<Integer>> terms =
        matrix == null
            ? Stream.concat(
                    IntStream.range(0, schema.inputs().size()).mapToObj(List::of),
                    schema.design().interactions().stream()
                        .map(pair -> List.of(pair.first(), pair.second())))
                .toList()
            : matrix.terms().stream()
                .filter(term -> !term.offset())
                .map(term -> term.parts().stream().map(ModelMatrix.TermPart::input).toList())
                .toList();
    return Stream.concat(terms.stream().flatMap(List::stream).map(List::of), terms.stream())
        .distinct()
        .toList();
  }

  public static int cells(InputColumn input) {
    return input.isNumeric() ? CELLS_OF_NUMBER : input.allLevels().size();
  }

  /** The number of a term's cells, or the greatest int if there are more. */
  public static int cells(TrainingPlan plan, List<Integer> term) {
    return (int)
        term.stream()
            .mapToDouble(input -> cells(plan.schema().inputs().get(input)))
            .reduce(1, (a, b) -> a * b);
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    require(
        plan.hasRows() && plan.schema().format() != RowFormat.LIBSVM,
        "the plan has no terms of a table");
    return Layout.EMPTY
        .with("classes", NumberKind.INTEGER, plan.schema().target().classes().size())
        .with(
            "cells",
            NumberKind.INTEGER,
            terms(plan).stream().mapToLong(term -> cells(plan, term)).sum());
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.COLUMN_TOTALS;
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    double[] classes = into.field("classes");
    if (classes.length > 0) {
      Arrays.stream(rows.outcomes().labels()).forEach(label -> classes[(int) label]++);
    }
    double[] counts = into.field("cells");
    int first = 0;
    for (List<Integer> term : terms(rows.plan())) {
      for (int cell : cellOfEachRow(rows, term)) {
        if (cell >= 0) {
          counts[first + cell]++;
        }
      }
      first += cells(rows.plan(), term);
    }
  }

  /** A row that is in no cell has -1. */
  private static int[] cellOfEachRow(RowBlock rows, List<Integer> term) {
    int[] found = new int[rows.count()];
    int stride = 1;
    for (int place : term) {
      InputColumn input = rows.plan().schema().inputs().get(place);
      double[] values = rows.column(place);
      for (int row = 0; row < found.length; row++) {
        int cell =
            input.isNumeric()
                ? cellOfNumber(values[row], input.mean(), term.size() == 1)
                : (int) values[row];
        found[row] = cell < 0 || found[row] < 0 ? -1 : found[row] + stride * cell;
      }
      stride *= cells(input);
    }
    return found;
  }

  private static int cellOfNumber(double value, double mean, boolean alone) {
    if (Double.isNaN(value)) {
      return -1;
    }
    return alone
        ? (value < mean ? 0 : value > mean ? 1 : 2)
        : (value == 0 ? 0 : value == 1 ? 1 : 2);
  }
}
