package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.Floats;
import java.util.Arrays;

/** Rows with all their features, in native memory. The rows of a batch are gathered for BLAS. */
final class DenseInputs implements NetworkInputs {
  private final int features;
  private final int rowsPerPiece;
  private final FloatSpan[] pieces;
  private final FloatSpan gathered;

  DenseInputs(Examples examples, FloatSpan.FloatArena arena) {
    int rows = examples.rows().length;
    features = examples.plan().features();
    rowsPerPiece = Math.max(1, 2 * NativeArray.PIECE_LENGTH / features);
    pieces = new FloatSpan[(rows + rowsPerPiece - 1) / rowsPerPiece];
    Arrays.setAll(
        pieces, i -> arena.take(Math.min(rowsPerPiece, rows - i * rowsPerPiece) * features));
    gathered = arena.take(Math.min(rows, Perceptron.chunkRows(examples.plan())) * features);
    double[] shift = Arrays.copyOf(examples.encoder().shift(), features);
    float[] empty = Floats.narrow(Arrays.stream(shift).map(value -> -value).toArray());
    float[] row = new float[features];
    examples
        .encoder()
        .encode(
            examples.rows(),
            (index, columns, values, count) -> {
              System.arraycopy(empty, 0, row, 0, features);
              for (int i = 0; i < count; i++) {
                row[columns[i]] = (float) (values[i] - shift[columns[i]]);
              }
              pieces[index / rowsPerPiece].buffer().put(index % rowsPerPiece * features, row);
            });
  }

  @Override
  public void forward(int[] rows, int from, int size, float[] z, NativeLayer first) {
    for (int r = 0; r < size; r++) {
      int row = rows[from + r];
      gathered
          .buffer()
          .put(
              r * features,
              pieces[row / rowsPerPiece].buffer(),
              row % rowsPerPiece * features,
              features);
    }
    first.forward(gathered, z, size);
  }

  @Override
  public void backward(int[] rows, int from, int size, NativeLayer first, float[] gradient) {
    first.addWeightGradient(gathered, size);
  }

  @Override
  public boolean isNative() {
    return true;
  }
}
