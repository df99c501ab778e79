package dev.skiff.internal.gate.groups;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A number for each row, such as a feature or a product of two.
 *
 * @param support the rows outside which it is 0, or null for all rows
 * @param values one for each row, of which only those of the support count; or null if all are 1
 */
record RowVector(int @Nullable [] support, double @Nullable [] values) {
  /** The product with a factor that has an entry for each row. */
  RowVector times(double[] factor) {
    if (values == null) {
      return new RowVector(support, factor);
    }
    double[] product = values.clone();
    Arrays.setAll(product, row -> product[row] * factor[row]);
    return new RowVector(support, product);
  }

  /** The entry of a row of the support. */
  double at(int row) {
    return values == null ? 1 : values[row];
  }

  /** A new array with the entries of all the rows. */
  double[] toArray(int rows) {
    if (support == null && values != null) {
      return values.clone();
    }
    double[] entries = new double[rows];
    (support == null ? IntStream.range(0, rows) : Arrays.stream(support))
        .forEach(row -> entries[row] = at(row));
    return entries;
  }
}
