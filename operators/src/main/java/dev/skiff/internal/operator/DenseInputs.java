package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.parallel.ThreadTeam;
import java.util.Arrays;

/** Rows with all their features, in native memory. The rows of a batch are gathered for BLAS. */
final class DenseInputs implements NetworkInputs {
  private final int features;
  private final int rowsPerPiece;
  private final FloatSpan[] pieces;

  DenseInputs(Examples examples, FloatSpan.FloatArena arena, ThreadTeam team) {
    int rows = examples.rows().length;
    features = examples.plan().features();
    rowsPerPiece = Math.max(1, 2 * NativeArray.PIECE_LENGTH / features);
    pieces = new FloatSpan[(rows + rowsPerPiece - 1) / rowsPerPiece];
    team.forEach(
        pieces.length,
        (piece, lane) -> {
          int[] own =
              Arrays.copyOfRange(
                  examples.rows(),
                  piece * rowsPerPiece,
                  Math.min(rows, (piece + 1) * rowsPerPiece));
          pieces[piece] = arena.take(own.length * features);
          fill(pieces[piece], examples.encoder().copy(), own);
        });
  }

  private void fill(FloatSpan piece, Encoder encoder, int[] rows) {
    double[] shift = Arrays.copyOf(encoder.shift(), features);
    float[] empty = Floats.narrow(Arrays.stream(shift).map(value -> -value).toArray());
    float[] row = new float[features];
    encoder.encode(
        rows,
        (index, columns, values, count) -> {
          System.arraycopy(empty, 0, row, 0, features);
          for (int i = 0; i < count; i++) {
            row[columns[i]] = (float) (values[i] - shift[columns[i]]);
          }
          piece.buffer().put(index * features, row);
        });
  }

  @Override
  public void forward(int[] rows, int from, int size, float[] z, NativeLayer first) {
    FloatSpan gathered = first.gathered();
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
    first.addWeightGradient(first.gathered(), size);
  }

  @Override
  public boolean isNative() {
    return true;
  }
}
