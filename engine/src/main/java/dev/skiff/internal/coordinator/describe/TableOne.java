package dev.skiff.internal.coordinator.describe;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Builds a Table 1, one column of the data at a time: a line for each figure for programs, and a
 * column for each group for people.
 */
final class TableOne {
  static final List<Double> QUARTILES = List.of(0.25, 0.5, 0.75);
  private static final List<String> QUARTILE_NAMES = List.of("q25", "median", "q75");

  /** The significant digits that people are shown. */
  private static final int DIGITS = 4;

  /**
   * Some rows that the table describes together.
   *
   * @param name empty for all the rows
   * @param place its number in a series of {@link ValueBins}
   * @param members the places of its {@link Groups}
   */
  record TableGroup(String name, int place, int[] members) {}

  private final List<TableGroup> groups;
  private final ToLongFunction<TableGroup> rows;
  private final List<List<String>> data =
      new ArrayList<>(List.of(List.of("column", "level", "group", "statistic", "value")));
  private final List<List<String>> shown = new ArrayList<>();

  /** The first group is all the rows. */
  TableOne(List<TableGroup> groups, ToLongFunction<TableGroup> rows) {
    this.groups = groups;
    this.rows = rows;
    show("", group -> group.name.isEmpty() ? "all" : group.name, "SMD");
    show("rows", group -> Long.toString(rows.applyAsLong(group)), "");
  }

  private boolean comparesTwo() {
    return groups.size() == 3;
  }

  private void show(String title, Function<TableGroup, String> cell, String difference) {
    shown.add(
        Stream.of(
                Stream.of(title),
                groups.stream().map(cell),
                Stream.of(difference).filter(text -> comparesTwo()))
            .flatMap(cells -> cells)
            .toList());
  }

  private void record(
      String column, String level, String statistic, ToDoubleFunction<TableGroup> value) {
    groups.forEach(
        group ->
            data.add(
                List.of(
                    column,
                    level,
                    group.name,
                    statistic,
                    Exhibit.cell(value.applyAsDouble(group)))));
  }

  /** Records the standardised difference of two groups, and returns it for people. */
  private String compare(String column, ToDoubleBiFunction<TableGroup, TableGroup> difference) {
    if (!comparesTwo()) {
      return "";
    }
    double value = difference.applyAsDouble(groups.get(1), groups.get(2));
    data.add(List.of(column, "", "", "smd", Exhibit.cell(value)));
    return Double.isFinite(value) ? String.format(Locale.ROOT, "%.3f", value) : "-";
  }

  private void addCounts(String column, ToLongFunction<TableGroup> present) {
    ToLongFunction<TableGroup> missing =
        group -> rows.applyAsLong(group) - present.applyAsLong(group);
    record(column, "", "n", group -> (double) present.applyAsLong(group));
    record(column, "", "missing", group -> (double) missing.applyAsLong(group));
    if (missing.applyAsLong(groups.get(0)) > 0) {
      show(column + ", missing", group -> Long.toString(missing.applyAsLong(group)), "");
    }
  }

  void addNumbers(
      String column,
      Function<TableGroup, Moments> moments,
      ToDoubleBiFunction<TableGroup, Double> quantile) {
    ToDoubleFunction<TableGroup> mean =
        group -> moments.apply(group).count() == 0 ? Double.NaN : moments.apply(group).mean();
    ToDoubleFunction<TableGroup> deviation =
        group ->
            moments.apply(group).count() < 2
                ? Double.NaN
                : Math.sqrt(
                    moments.apply(group).squares() / (double) (moments.apply(group).count() - 1));
    record(column, "", "mean", mean);
    record(column, "", "sd", deviation);
    for (int i = 0; i < QUARTILES.size(); i++) {
      double share = QUARTILES.get(i);
      record(column, "", QUARTILE_NAMES.get(i), group -> quantile.applyAsDouble(group, share));
    }
    show(
        column + ", mean (SD)",
        group ->
            rounded(mean.applyAsDouble(group))
                + " ("
                + rounded(deviation.applyAsDouble(group))
                + ")",
        compare(
            column,
            (first, second) ->
                Math.sqrt(2)
                    * Math.abs(mean.applyAsDouble(first) - mean.applyAsDouble(second))
                    / Math.hypot(deviation.applyAsDouble(first), deviation.applyAsDouble(second))));
    show(
        column + ", median (IQR)",
        group ->
            "%2$s (%1$s to %3$s)"
                .formatted(
                    QUARTILES.stream()
                        .map(share -> rounded(quantile.applyAsDouble(group, share)))
                        .toArray()),
        "");
    addCounts(column, group -> moments.apply(group).count());
  }

  /** The percentages are of the rows that have a value. */
  void addLevels(InputColumn input, Function<TableGroup, double[]> counts) {
    int[] levels =
        IntStream.range(0, input.width())
            .filter(level -> !input.levels().get(level).equals(InputColumn.MISSING))
            .toArray();
    Map<Integer, double[]> byGroup = new HashMap<>();
    for (TableGroup group : groups) {
      double[] all = counts.apply(group);
      byGroup.put(group.place, Arrays.stream(levels).mapToDouble(level -> all[level]).toArray());
    }
    Function<TableGroup, double[]> present = group -> requireNonNull(byGroup.get(group.place));
    ToDoubleFunction<TableGroup> total = group -> Arrays.stream(present.apply(group)).sum();
    String difference =
        compare(
            input.name(),
            (first, second) -> difference(present.apply(first), present.apply(second)));
    for (int i = 0; i < levels.length; i++) {
      int level = i;
      String name = input.levels().get(levels[i]);
      ToDoubleFunction<TableGroup> count = group -> present.apply(group)[level];
      ToDoubleFunction<TableGroup> percent =
          group -> 100 * count.applyAsDouble(group) / total.applyAsDouble(group);
      record(input.name(), name, "count", count);
      record(input.name(), name, "percent", percent);
      show(
          input.name() + " = " + name,
          group ->
              total.applyAsDouble(group) == 0
                  ? "0"
                  : String.format(
                      Locale.ROOT,
                      "%.0f (%.1f%%)",
                      count.applyAsDouble(group),
                      percent.applyAsDouble(group)),
          i == 0 ? difference : "");
    }
    addCounts(input.name(), group -> (long) total.applyAsDouble(group));
  }

  /**
   * The Mahalanobis distance between two groups' shares p and q of the levels, under the mean of
   * their multinomial covariances. With m = (p + q) / 2 and c = Σ (p − q)² / m, its square is c /
   * (1 − c / 4).
   */
  private static double difference(double[] first, double[] second) {
    double firstRows = Arrays.stream(first).sum();
    double secondRows = Arrays.stream(second).sum();
    double c = 0;
    for (int level = 0; level < first.length; level++) {
      double p = first[level] / firstRows;
      double q = second[level] / secondRows;
      c += p + q == 0 ? 0 : 2 * (p - q) * (p - q) / (p + q);
    }
    // Groups with no level in common are infinitely far apart.
    return IntStream.range(0, first.length).anyMatch(level -> first[level] * second[level] > 0)
        ? Math.sqrt(c / (1 - c / 4))
        : Double.NaN;
  }

  private static String rounded(double value) {
    return Text.number(value, DIGITS);
  }

  Exhibit exhibit() {
    return new Exhibit("Table 1", Exhibit.TABLE, data, shown, List.of());
  }
}
