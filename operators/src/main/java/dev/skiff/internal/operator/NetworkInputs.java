package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.parallel.ThreadTeam;

/**
 * A site's rows in float32, and their products with the first layer of a {@link Perceptron}.
 * Threads may share them, each with its own layer.
 */
sealed interface NetworkInputs permits DenseInputs, SparseInputs {
  /**
   * BLAS is some fifty times as fast for each entry as a sparse loop, so only sparser rows stay
   * sparse.
   */
  double DENSE_SHARE = 0.02;

  /** Copies the rows, so their sheet is not needed again. */
  static NetworkInputs of(Examples examples, FloatSpan.FloatArena arena, ThreadTeam team) {
    return examples.density() < DENSE_SHARE
        ? new SparseInputs(examples)
        : new DenseInputs(examples, arena, team);
  }

  /**
   * Writes XW + biases as the layer's values, where X is {@code size} of these rows, from a place
   * on.
   */
  void forward(int[] rows, int from, int size, float[] z, NativeLayer first);

  /** Adds to the gradient of W, for the rows of the last call of {@link #forward}. */
  void backward(int[] rows, int from, int size, NativeLayer first, float[] gradient);

  /**
   * Whether {@link #forward} and {@link #backward} use the layer's native copies of W and its
   * gradient, or the arrays that they are given.
   */
  boolean isNative();
}
