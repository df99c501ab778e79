package dev.skiff.internal.coordinator.smallcounts;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.statistic.TermRows;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The rows in each cell of one term, as {@link TermRows} counts them. */
final class CellTable {
  /** Levels of one input that are large enough together. */
  record LevelMerge(String input, List<String> levels) {}

  private final List<InputColumn> inputs;
  private final double[] rows;

  CellTable(List<InputColumn> inputs, double[] rows) {
    this.inputs = inputs;
    this.rows = rows;
  }

  private int stride(int input) {
    return inputs.stream().limit(input).mapToInt(TermRows::cells).reduce(1, (a, b) -> a * b);
  }

  private int levelOf(int cell, int input) {
    return cell / stride(input) % TermRows.cells(inputs.get(input));
  }

  private IntStream cells() {
    return IntStream.range(0, rows.length);
  }

  private double rowsOf(int input, int level) {
    return cells()
        .filter(cell -> levelOf(cell, input) == level)
        .mapToDouble(cell -> rows[cell])
        .sum();
  }

  /** A copy in which the rows of these levels of an input are all in the first of them. */
  private CellTable merging(int input, List<Integer> levels) {
    double[] merged = new double[rows.length];
    cells()
        .forEach(
            cell -> {
              int level = levelOf(cell, input);
              merged[
                      cell
                          + (levels.contains(level)
                              ? (levels.get(0) - level) * stride(input)
                              : 0)] +=
                  rows[cell];
            });
    return new CellTable(inputs, merged);
  }

  /**
   * A copy of an interaction's table in which only the numbers that are all 0 or 1 divide the rows.
   */
  CellTable withoutMeasurements() {
    CellTable table = this;
    for (int input = 0; input < inputs.size(); input++) {
      if (inputs.get(input).isNumeric() && rowsOf(input, TermRows.CELLS_OF_NUMBER - 1) > 0) {
        table = table.merging(input, IntStream.range(0, TermRows.CELLS_OF_NUMBER).boxed().toList());
      }
    }
    return table;
  }

  boolean hasSmallCell(SmallCounts rule) {
    return Arrays.stream(rows).anyMatch(rule::isSmall);
  }

  /**
   * For each input that has one, a merge that leaves it two levels or more, and leaves no cell
   * small.
   */
  Stream<LevelMerge> merges(SmallCounts rule) {
    return IntStream.range(0, inputs.size()).boxed().flatMap(input -> merge(input, rule).stream());
  }

  /** The levels of the small cells are joined by the smallest others, one at a time. */
  private Optional<LevelMerge> merge(int input, SmallCounts rule) {
    List<String> names = inputs.get(input).allLevels();
    double[] sizes =
        IntStream.range(0, names.size()).mapToDouble(level -> rowsOf(input, level)).toArray();
    Set<Integer> merged = new TreeSet<>();
    cells()
        .filter(cell -> rule.isSmall(rows[cell]))
        .forEach(cell -> merged.add(levelOf(cell, input)));
    for (int next :
        IntStream.range(0, names.size())
            .boxed()
            .sorted(Comparator.comparingDouble(level -> sizes[level]))
            .toList()) {
      if (merged.size() < names.size() && !merging(input, List.copyOf(merged)).hasSmallCell(rule)) {
        return Optional.of(
            new LevelMerge(inputs.get(input).name(), merged.stream().map(names::get).toList()));
      }
      merged.add(next);
    }
    return Optional.empty();
  }
}
