package dev.skiff.internal.data;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Works out single rows of a {@link ModelMatrix}, in the data's own units. Any number of threads
 * may share it.
 */
public final class MatrixRows {
  /**
   * How one input enters a term.
   *
   * @param features for a category, the column of each of its levels, or -1 for none; otherwise
   *     empty
   * @param basis null unless it is a spline whose knots are known
   */
  private record PartCoding(int input, int width, int[] features, @Nullable SplineBasis basis) {}

  private final PartCoding[][] terms;

  public MatrixRows(ModelMatrix matrix) {
    terms =
        matrix.terms().stream()
            .map(
                term ->
                    term.parts().stream()
                        .map(part -> coding(matrix, part))
                        .toArray(PartCoding[]::new))
            .toArray(PartCoding[][]::new);
  }

  private static PartCoding coding(ModelMatrix matrix, ModelMatrix.TermPart part) {
    InputColumn input = matrix.inputs().get(part.input());
    int shift = matrix.hasReferenceFeature(part) ? 1 : 0;
    int[] features = new int[input.allLevels().size()];
    Arrays.setAll(features, level -> (level < input.levels().size() ? level : -1) + shift);
    Spline spline = matrix.splines().get(part.input());
    return new PartCoding(
        part.input(),
        matrix.width(part),
        features,
        spline != null && spline.isComplete() ? new SplineBasis(spline) : null);
  }

  /**
   * Writes a row's features in rising order, without those of the levels that it lacks, and returns
   * how many there are.
   *
   * @param cells each input's number, or its place among all its levels with -1 for none
   * @param columns with room for every feature, as {@code values} has
   */
  public int write(double[] cells, int[] columns, double[] values) {
    int count = 0;
    int firstFeature = 0;
    for (PartCoding[] term : terms) {
      int start = count++;
      columns[start] = firstFeature;
      values[start] = 1;
      int stride = 1;
      for (PartCoding part : term) {
        count = multiply(part, cells[part.input], stride, columns, values, start, count);
        stride *= part.width;
      }
      firstFeature += stride;
    }
    return count;
  }

  /** Multiplies the entries from start to end by a part's columns, and returns their new end. */
  private static int multiply(
      PartCoding part,
      double cell,
      int stride,
      int[] columns,
      double[] values,
      int start,
      int end) {
    if (part.basis != null) {
      double[] factors = part.basis.at(cell);
      // The first copy takes the place of the entries, so it is written last.
      for (int k = factors.length - 1; k >= 0; k--) {
        for (int i = start, at = start + k * (end - start); i < end; i++, at++) {
          columns[at] = columns[i] + k * stride;
          values[at] = values[i] * factors[k];
        }
      }
      return start + factors.length * (end - start);
    }
    boolean number = part.features.length == 0;
    int column = number ? 0 : cell < 0 ? -1 : part.features[(int) cell];
    for (int i = start; i < end; i++) {
      columns[i] += column * stride;
      values[i] *= number ? cell : 1;
    }
    return column < 0 ? start : end;
  }
}
