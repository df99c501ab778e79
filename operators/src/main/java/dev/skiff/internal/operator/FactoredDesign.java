package dev.skiff.internal.operator;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A 0/1 matrix as X = UP. A pattern is four consecutive entries of a row. P lists the distinct
 * patterns, and U says which of them each row has. Rows of one-hot categories have most of their
 * patterns in common, so U and P together are far smaller than X.
 */
final class FactoredDesign implements DesignMatrix {
  private static final int PATTERN_LENGTH = 4;
  private static final double[] ONES = {1, 1, 1, 1};

  /** The columns of a pattern. One with fewer than four entries repeats its last column. */
  private record EntryPattern(int a, int b, int c, int d) {
    int[] columns() {
      return Arrays.stream(new int[] {a, b, c, d}).distinct().toArray();
    }
  }

  private final SparseDesign uses;
  private final SparseDesign patterns;
  private final double[] patternScores;
  private final double[] patternSlopes;
  private final int longestRow;

  private FactoredDesign(SparseDesign uses, SparseDesign patterns, int length, int longestRow) {
    this.uses = uses;
    this.patterns = patterns;
    patternScores = new double[length];
    patternSlopes = new double[length];
    this.longestRow = longestRow;
  }

  /**
   * The factors of a 0/1 matrix, or null if it has more than {@code maxPatterns} distinct patterns.
   */
  static @Nullable FactoredDesign of(
      DesignMatrix matrix, int rows, int longestRow, int features, int outputs, int maxPatterns) {
    Map<EntryPattern, Integer> indices = new LinkedHashMap<>();
    SparseDesign uses = new SparseDesign(rows, maxPatterns, outputs);
    int[] columns = new int[longestRow];
    double[] ones = new double[longestRow];
    int[] used = new int[longestRow];
    for (int row = 0; row < rows; row++) {
      int last = matrix.row(row, columns, ones) - 1;
      int count = 0;
      for (int i = 0; i <= last; i += PATTERN_LENGTH) {
        EntryPattern pattern =
            new EntryPattern(
                columns[i],
                columns[Math.min(last, i + 1)],
                columns[Math.min(last, i + 2)],
                columns[Math.min(last, i + 3)]);
        used[count++] = indices.computeIfAbsent(pattern, key -> indices.size());
      }
      if (indices.size() > maxPatterns) {
        return null;
      }
      uses.append(used, ones, count);
    }
    SparseDesign patterns = new SparseDesign(indices.size(), features, outputs);
    for (EntryPattern pattern : indices.keySet()) {
      int[] distinct = pattern.columns();
      patterns.append(distinct, ONES, distinct.length);
    }
    return new FactoredDesign(
        uses, patterns, (maxPatterns + PADDING) * outputs + SEPARATION, longestRow);
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    int[] used = new int[longestRow];
    int[] patternColumns = new int[PATTERN_LENGTH];
    int usedCount = uses.row(row, used, values);
    int count = 0;
    for (int i = 0; i < usedCount; i++) {
      int length = patterns.row(used[i], patternColumns, values);
      System.arraycopy(patternColumns, 0, columns, count, length);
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
