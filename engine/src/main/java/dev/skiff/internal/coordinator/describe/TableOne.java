package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.data.InputColumn;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Builds a Table 1, one column of the data at a time: a line for each figure for programs, and a
 * column for each group for people.
 */
final class TableOne {

  private static final List<String> QUARTILE_NAMES = List.of("q25", "median", "q75");

  /** The significant digits that people are shown. */
  private static final int DIGITS = 4;

  /**
   * Some rows that the table describes together.
   *
   * @param name empty for all the rows
   * @param place among the groups of {@link TableFigures}
   */
  record TableGroup(String name, int place) {}

  private final List<TableGroup> groups;

  private final List<List<String>> data =
      new ArrayList<>(List.of(List.of("column", "level", "group", "statistic", "value")));
  private final List<List<String>> shown = new ArrayList<>();

  /** The first group is all the rows. */
  TableOne(List<TableGroup> groups, ToDoubleFunction<TableGroup> rows) {
    this.groups = groups;
    show("", group -> group.name.isEmpty() ? "all" : group.name, "SMD");
    show("rows", group -> whole(rows.applyAsDouble(group)), "");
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

  private void addCounts(String column, List<TableFigures.LevelRows> counts) {
    record(column, "", "n", group -> counts.get(group.place).present());
    record(column, "", "missing", group -> counts.get(group.place).missing());
    if (groups.stream().anyMatch(group -> counts.get(group.place).missing() != 0)) {
      show(column + ", missing", group -> whole(counts.get(group.place).missing()), "");
    }
  }

  /** The lists are by the groups' places. */
  void addNumbers(
      String column,
      List<TableFigures.NumberFigures> figures,
      List<TableFigures.LevelRows> counts) {
    ToDoubleFunction<TableGroup> mean = group -> figures.get(group.place).mean();
    ToDoubleFunction<TableGroup> deviation = group -> figures.get(group.place).deviation();
    record(column, "", "mean", mean);
    record(column, "", "sd", deviation);
    for (int i = 0; i < QUARTILE_NAMES.size(); i++) {
      int quartile = i;
      record(
          column,
          "",
          QUARTILE_NAMES.get(i),
          group -> figures.get(group.place).quartiles()[quartile]);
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
                    Arrays.stream(figures.get(group.place).quartiles())
                        .mapToObj(TableOne::rounded)
                        .toArray()),
        "");
    addCounts(column, counts);
  }

  /** The percentages are of the rows that have a value. */
  void addLevels(InputColumn input, List<TableFigures.LevelRows> counts) {
    List<String> names =
        input.levels().stream().filter(level -> !level.equals(InputColumn.MISSING)).toList();
    String difference =
        compare(
            input.name(),
            (first, second) ->
                difference(counts.get(first.place).levels(), counts.get(second.place).levels()));
    for (int i = 0; i < names.size(); i++) {
      int level = i;
      ToDoubleFunction<TableGroup> count = group -> counts.get(group.place).levels()[level];
      ToDoubleFunction<TableGroup> percent =
          group -> 100 * count.applyAsDouble(group) / counts.get(group.place).present();
      record(input.name(), names.get(i), "count", count);
      record(input.name(), names.get(i), "percent", percent);
      show(
          input.name() + " = " + names.get(i),
          group ->
              whole(count.applyAsDouble(group))
                  + (Double.isNaN(percent.applyAsDouble(group))
                      ? ""
                      : String.format(Locale.ROOT, " (%.1f%%)", percent.applyAsDouble(group))),
          i == 0 ? difference : "");
    }
    addCounts(input.name(), counts);
  }

  private static String whole(double count) {
    return Double.isNaN(count) ? "hidden" : Long.toString((long) count);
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
