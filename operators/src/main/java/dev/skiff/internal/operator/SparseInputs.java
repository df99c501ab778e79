package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.Floats;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Rows that are nearly all zeros, with only their entries. A row's features are those less the
 * encoder's shift, which is applied to a whole batch at once.
 */
final class SparseInputs implements NetworkInputs {
  private final int units;
  private final int[][] columns;
  private final float[][] values;
  private final int[] shiftedColumns;
  private final float[] negatedShift;

  SparseInputs(Examples examples) {
    units = examples.plan().tensors().get(0).columns();
    columns = new int[examples.rows().length][];
    values = new float[columns.length][];
    examples
        .encoder()
        .encode(
            examples.rows(),
            (index, rowColumns, rowValues, count) -> {
              columns[index] = Arrays.copyOf(rowColumns, count);
              values[index] = Floats.narrow(Arrays.copyOf(rowValues, count));
            });
    double[] shift = examples.encoder().shift();
    shiftedColumns = IntStream.range(0, shift.length).filter(j -> shift[j] != 0).toArray();
    negatedShift =
        Floats.narrow(Arrays.stream(shiftedColumns).mapToDouble(j -> -shift[j]).toArray());
  }

  @Override
  public void forward(int[] rows, int from, int size, float[] z, NativeLayer first) {
    float[] common = first.common;
    System.arraycopy(z, first.layer.biases().offset(), common, 0, units);
    for (int i = 0; i < shiftedColumns.length; i++) {
      add(common, 0, negatedShift[i], z, shiftedColumns[i] * units);
    }
    for (int r = 0; r < size; r++) {
      int row = rows[from + r];
      System.arraycopy(common, 0, first.values, r * units, units);
      for (int i = 0; i < columns[row].length; i++) {
        add(first.values, r * units, values[row][i], z, columns[row][i] * units);
      }
    }
  }

  @Override
  public void backward(int[] rows, int from, int size, NativeLayer first, float[] gradient) {
    float[] common = first.common;
    Arrays.fill(common, 0);
    for (int r = 0; r < size; r++) {
      int row = rows[from + r];
      add(common, 0, 1, first.slopes, r * units);
      for (int i = 0; i < columns[row].length; i++) {
        add(gradient, columns[row][i] * units, values[row][i], first.slopes, r * units);
      }
    }
    for (int i = 0; i < shiftedColumns.length; i++) {
      add(gradient, shiftedColumns[i] * units, negatedShift[i], common, 0);
    }
  }

  private void add(float[] sum, int to, float factor, float[] term, int from) {
    for (int unit = 0; unit < units; unit++) {
      sum[to + unit] += factor * term[from + unit];
    }
  }

  @Override
  public boolean isNative() {
    return false;
  }
}
