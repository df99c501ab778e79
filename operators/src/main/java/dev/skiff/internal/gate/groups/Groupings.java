package dev.skiff.internal.gate.groups;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.gate.groups.Grouping.GroupingKind;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Finds all the groupings of some rows of a sheet. */
final class Groupings {
  private final int[] rows;
  private final int minGroup;
  private final List<Grouping> found = new ArrayList<>();

  private Groupings(int[] rows, int minGroup) {
    this.rows = rows;
    this.minGroup = minGroup;
  }

  /** The groupings of the columns that the policy lets any job use. */
  static List<Grouping> of(Sheet sheet, int[] rows, Policy policy) {
    Groupings groupings = new Groupings(rows, policy.minGroup());
    if (sheet instanceof SparseRows sparse) {
      groupings.addIndices(sparse);
      groupings.add(sparse.label(), Integer.MAX_VALUE);
      return groupings.found;
    }
    List<Column> columns = sheet.columns();
    for (int place = 0; place < columns.size(); place++) {
      Column column = columns.get(place);
      if (policy.allowsFeature(column.name()) || policy.allowsLabel(column.name())) {
        groupings.add(column, place);
      }
    }
    return groupings.found;
  }

  private void add(Column column, int place) {
    int[] missing = where(i -> column.isMissing(rows[i]));
    found.add(new Grouping(column.name(), place, GroupingKind.MISSING, List.of(missing)));
    if (column.wordCount() > 0) {
      IntToDoubleFunction level = i -> i;
      if (!column.words().overflowed()) {
        CellLookup lookup = CellLookup.numbering(column, new HashMap<>());
        level = i -> lookup.at(rows[i]);
      }
      found.add(new Grouping(column.name(), place, GroupingKind.LEVELS, byValue(level)));
      return;
    }
    double[] values = new double[rows.length];
    column.gather(rows, 0, rows.length, values, 0);
    // Adding 0 turns −0 into 0, which is the same level.
    found.add(
        new Grouping(column.name(), place, GroupingKind.VALUES, byValue(i -> values[i] + 0.0)));
    List<int[]> unusual = new ArrayList<>();
    int present = rows.length - missing.length;
    if (present <= missing.length) {
      unusual.add(where(i -> !Double.isNaN(values[i])));
    }
    double usual = majority(values);
    int[] others =
        Double.isNaN(usual)
            ? new int[0]
            : where(i -> !Double.isNaN(values[i]) && values[i] != usual);
    // A missing number is given the pooled mean, which makes it unusual in a constant column.
    unusual.add(others.length == 0 && !Double.isNaN(usual) ? missing : others);
    found.add(new Grouping(column.name(), place, GroupingKind.UNUSUAL, unusual));
  }

  /** An index that is absent from a row is 0 there, and nothing is missing. */
  private void addIndices(SparseRows sparse) {
    SortedMap<Integer, IntStream.Builder> places = new TreeMap<>();
    Map<Integer, DoubleStream.Builder> entries = new HashMap<>();
    int[] indices = new int[sparse.longestRow()];
    double[] values = new double[indices.length];
    for (int i = 0; i < rows.length; i++) {
      for (int entry = sparse.entries(rows[i], indices, values) - 1; entry >= 0; entry--) {
        places.computeIfAbsent(indices[entry], index -> IntStream.builder()).add(i);
        entries.computeIfAbsent(indices[entry], index -> DoubleStream.builder()).add(values[entry]);
      }
    }
    places.forEach(
        (index, builder) -> {
          int[] nonZero = builder.build().toArray();
          List<int[]> groups = new ArrayList<>(List.of(nonZero));
          if (2L * nonZero.length > rows.length) {
            double[] column = new double[rows.length];
            double[] stored = requireNonNull(entries.get(index)).build().toArray();
            IntStream.range(0, nonZero.length)
                .forEach(entry -> column[nonZero[entry]] = stored[entry]);
            double usual = majority(column);
            groups.set(0, Double.isNaN(usual) ? new int[0] : where(i -> column[i] != usual));
          }
          found.add(new Grouping("index " + index, index, GroupingKind.UNUSUAL, groups));
        });
  }

  /**
   * The rows of each value. If there are too many for all to be large, one group of one says so.
   */
  private List<int[]> byValue(IntToDoubleFunction valueAt) {
    int most = Math.min(DataLimits.LEVELS + 1, rows.length / minGroup);
    Map<Double, IntStream.Builder> groups = new LinkedHashMap<>();
    for (int i = 0; i < rows.length; i++) {
      groups.computeIfAbsent(valueAt.applyAsDouble(i), value -> IntStream.builder()).add(i);
      if (groups.size() > most) {
        return List.of(new int[] {i});
      }
    }
    return groups.values().stream().map(group -> group.build().toArray()).toList();
  }

  /** The number that more than half of the numbers are, by Boyer and Moore's vote, or else NaN. */
  static double majority(double[] values) {
    double candidate = Double.NaN;
    int lead = 0;
    int present = 0;
    for (double value : values) {
      if (!Double.isNaN(value)) {
        candidate = lead == 0 ? value : candidate;
        lead += value == candidate ? 1 : -1;
        present++;
      }
    }
    double chosen = candidate;
    return 2 * Arrays.stream(values).filter(value -> value == chosen).count() > present
        ? chosen
        : Double.NaN;
  }

  private int[] where(IntPredicate test) {
    return IntStream.range(0, rows.length).filter(test).toArray();
  }
}
