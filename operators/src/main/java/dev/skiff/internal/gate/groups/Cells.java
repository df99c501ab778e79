package dev.skiff.internal.gate.groups;

import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.table.Column;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * A cross-classification of some rows by a few columns.
 *
 * @param cells each row's cell, from 0, or {@link #NONE} where a product of the columns is constant
 * @param count a bound on the cells' numbers
 * @param numeric whether a product of the columns varies within a cell, so that its sum there is
 *     more than a count
 * @param columns how many columns classify the rows
 */
record Cells(int[] cells, int count, boolean numeric, int columns) {
  static final int NONE = -1;

  /** Pairs of cells are counted in an array up to this many, and beyond it in a map. */
  private static final int MOST_PAIRS = 1 << 20;

  /** The cells of a column of levels, or of a number with only two values. */
  static Cells ofLevels(Column column, int[] rows) {
    Map<String, Integer> levels = new HashMap<>();
    CellLookup lookup = CellLookup.numbering(column, levels);
    return new Cells(Arrays.stream(rows).map(lookup::at).toArray(), levels.size(), false, 1);
  }

  /**
   * A number has one cell, of the rows in which it cannot be guessed: it is not missing, 0 or its
   * usual value.
   */
  static Cells ofNumbers(Column column, int[] rows) {
    double[] values = new double[rows.length];
    column.gather(rows, 0, rows.length, values, 0);
    double[] first =
        Arrays.stream(values).filter(value -> !Double.isNaN(value)).distinct().limit(3).toArray();
    boolean numeric = first.length > 2;
    double usual = numeric ? Groupings.majority(values) : Double.NaN;
    int[] cells = new int[rows.length];
    for (int i = 0; i < cells.length; i++) {
      boolean guessed =
          Double.isNaN(values[i]) || (numeric && (values[i] == usual || values[i] == 0));
      cells[i] = guessed ? NONE : numeric || values[i] == first[0] ? 0 : 1;
    }
    return new Cells(cells, numeric ? 1 : 2, numeric, 1);
  }

  /** The cells of the rows that share a cell here and a cell there. */
  Cells cross(Cells other) {
    boolean fewPairs = (long) count * other.count <= MOST_PAIRS;
    Map<Long, Integer> numbers = new HashMap<>();
    int[] both = new int[cells.length];
    for (int i = 0; i < both.length; i++) {
      long pair = (long) cells[i] * other.count + other.cells[i];
      if (cells[i] == NONE || other.cells[i] == NONE) {
        both[i] = NONE;
      } else {
        both[i] = fewPairs ? (int) pair : numbers.computeIfAbsent(pair, added -> numbers.size());
      }
    }
    return new Cells(
        both,
        fewPairs ? count * other.count : numbers.size(),
        numeric || other.numeric,
        columns + other.columns);
  }

  /** How many rows each cell has. */
  int[] sizes() {
    int[] sizes = new int[count];
    for (int cell : cells) {
      if (cell != NONE) {
        sizes[cell]++;
      }
    }
    return sizes;
  }
}
