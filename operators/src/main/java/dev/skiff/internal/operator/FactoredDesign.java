package dev.skiff.internal.operator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A 0/1 matrix as X = UP, where P lists the distinct runs of four entries and U says which runs
 * each row has. Rows of one-hot categories share most of their runs, so U and P together are far
 * smaller than X.
 */
final class FactoredDesign implements DesignMatrix {
  private static final int RUN = 4;
  private static final double[] ONES = {1, 1, 1, 1};

  /** The columns of a run; a shorter one repeats its last. */
  private record EntryPattern(int a, int b, int c, int d) {
    int[] columns() {
      return Arrays.stream(new int[] {a, b, c, d}).distinct().toArray();
    }
  }

  private final SparseDesign uses;
  private final SparseDesign patterns;
  private final double[] patternScores;
  private final double[] patternSlopes;
  private final int[] used;
  private final int[] runColumns = new int[RUN];

  private FactoredDesign(SparseDesign uses, SparseDesign patterns, int length, int mostUsed) {
    this.uses = uses;
    this.patterns = patterns;
    patternScores = new double[length];
    patternSlopes = new double[length];
    used = new int[mostUsed];
  }

  /** The factors of a 0/1 matrix, or null if it has more than {@code mostRuns} distinct runs. */
  static @Nullable FactoredDesign of(
      DesignMatrix matrix, int rows, int longestRow, int features, int outputs, int mostRuns) {
    Map<EntryPattern, Integer> places = new HashMap<>();
    List<EntryPattern> runs = new ArrayList<>();
    SparseDesign uses = new SparseDesign(rows, mostRuns, outputs);
    int[] columns = new int[longestRow];
    double[] ones = new double[longestRow];
    int[] used = new int[longestRow];
    for (int row = 0; row < rows; row++) {
      int last = matrix.row(row, columns, ones) - 1;
      int count = 0;
      for (int i = 0; i <= last; i += RUN) {
        EntryPattern run =
            new EntryPattern(
                columns[i],
                columns[Math.min(last, i + 1)],
                columns[Math.min(last, i + 2)],
                columns[Math.min(last, i + 3)]);
        used[count] = places.computeIfAbsent(run, key -> runs.size());
        if (used[count++] == runs.size()) {
          runs.add(run);
        }
      }
      if (runs.size() > mostRuns) {
        return null;
      }
      uses.append(used, ones, count);
    }
    SparseDesign patterns = new SparseDesign(runs.size(), features, outputs);
    for (EntryPattern run : runs) {
      int[] distinct = run.columns();
      patterns.append(distinct, ONES, distinct.length);
    }
    return new FactoredDesign(uses, patterns, (mostRuns + PADDING) * outputs, longestRow);
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    int runs = uses.row(row, used, values);
    int count = 0;
    for (int i = 0; i < runs; i++) {
      int length = patterns.row(used[i], runColumns, values);
      System.arraycopy(runColumns, 0, columns, count, length);
      count += length;
    }
    Arrays.fill(values, 0, count, 1);
    return count;
  }

  @Override
  public void sweep(double[] weights, BlockLoss loss, double[] gradient) {
    patterns.multiply(weights, patternScores);
    uses.sweep(patternScores, loss, patternSlopes);
    patterns.multiplyTransposed(patternSlopes, gradient);
  }

  @Override
  public void close() {
    uses.close();
    patterns.close();
  }
}
