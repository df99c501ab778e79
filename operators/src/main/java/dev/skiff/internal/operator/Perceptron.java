package dev.skiff.internal.operator;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * The forward and backward passes of a multilayer perceptron, in float32. They allocate nothing.
 */
final class Perceptron {
  /** With so many rows at a time, BLAS spends little on rearranging the weights. */
  private static final int MOST_CHUNK_ROWS = 512;

  /**
   * A wide layer takes fewer rows at a time, so that its buffers have at most this many entries.
   */
  private static final int MOST_CHUNK_ENTRIES = 1 << 21;

  /** The most entries of a chunk's gathered rows, which may be far wider than a layer. */
  private static final int MOST_GATHERED_ENTRIES = 1 << 26;

  final int chunkRows;
  private final NativeLayer[] layers;

  Perceptron(TrainingPlan plan, FloatSpan.FloatArena arena) {
    chunkRows = chunkRows(plan);
    layers =
        Layer.of(plan.tensors()).stream()
            .map(layer -> new NativeLayer(layer, chunkRows, arena))
            .toArray(NativeLayer[]::new);
  }

  /** The most rows of one pass. */
  private static int chunkRows(TrainingPlan plan) {
    int widest = plan.tensors().stream().mapToInt(Tensor::columns).max().orElse(1);
    return Math.max(
        1,
        Math.min(
            MOST_CHUNK_ROWS,
            Math.min(MOST_CHUNK_ENTRIES / widest, MOST_GATHERED_ENTRIES / plan.features())));
  }

  /** Makes z the point of the passes that follow. */
  void load(float[] z, NetworkInputs inputs) {
    for (int l = inputs.isNative() ? 0 : 1; l < layers.length; l++) {
      layers[l].loadWeights(z);
    }
  }

  /**
   * Returns the scores of {@code size} of these rows, from a place on. The next pass overwrites
   * them.
   */
  float[] forward(float[] z, NetworkInputs inputs, int[] rows, int from, int size) {
    inputs.forward(rows, from, size, z, layers[0]);
    for (int l = 1; l < layers.length; l++) {
      layers[l - 1].rectify(size);
      layers[l].forward(layers[l - 1].outputs, z, size);
    }
    return layers[layers.length - 1].values;
  }

  /** Where the caller writes the loss's slopes in the scores, before {@link #backward}. */
  float[] slopes() {
    return layers[layers.length - 1].slopes;
  }

  void beginGradient(NetworkInputs inputs, float[] gradient) {
    for (int l = 0; l < layers.length; l++) {
      Layer layer = layers[l].layer;
      boolean isNative = l > 0 || inputs.isNative();
      if (isNative) {
        layers[l].clearWeightGradient();
      }
      Arrays.fill(
          gradient,
          (isNative ? layer.biases() : layer.weights()).offset(),
          layer.biases().end(),
          0);
    }
  }

  /** Adds the rows of the last forward pass to the gradient. */
  void backward(NetworkInputs inputs, int[] rows, int from, int size, float[] gradient) {
    for (int l = layers.length - 1; l > 0; l--) {
      layers[l].takeSlopes(size, gradient);
      layers[l].addWeightGradient(layers[l - 1].outputs, size);
      layers[l].passSlopes(layers[l - 1], size);
    }
    layers[0].takeSlopes(size, gradient);
    inputs.backward(rows, from, size, layers[0], gradient);
  }

  void endGradient(NetworkInputs inputs, float[] gradient) {
    for (int l = inputs.isNative() ? 0 : 1; l < layers.length; l++) {
      layers[l].storeWeightGradient(gradient);
    }
  }
}
