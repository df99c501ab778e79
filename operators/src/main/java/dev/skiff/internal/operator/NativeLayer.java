package dev.skiff.internal.operator;

import dev.skiff.internal.plan.Layer;
import org.jspecify.annotations.Nullable;

/**
 * One layer's products on a chunk of rows. BLAS works on native copies, and the work on single
 * entries is done in arrays, where Java is fastest.
 */
final class NativeLayer {
  final Layer layer;

  /** For each row, the units' inputs, and after {@link #rectify} their outputs. */
  final float[] values;

  /** For each row, the loss's slopes in the units' inputs. */
  final float[] slopes;

  /** The native copy of the values, which the next layer reads. */
  final FloatSpan outputs;

  /** One value for each unit, for what all sparse rows of a chunk have in common. */
  final float[] common;

  private final FloatSpan.FloatArena arena;
  private @Nullable FloatSpan gathered;
  private final FloatSpan nativeSlopes;
  private final FloatSpan weights;
  private final FloatSpan weightGradient;

  /** Whether the native gradient holds earlier chunks of this batch. */
  private boolean summing;

  NativeLayer(Layer layer, int chunkRows, FloatSpan.FloatArena arena) {
    this.layer = layer;
    this.arena = arena;
    common = new float[layer.units()];
    values = new float[chunkRows * layer.units()];
    slopes = new float[values.length];
    outputs = arena.take(values.length);
    nativeSlopes = arena.take(values.length);
    weights = arena.take(layer.weights().size());
    weightGradient = arena.take(layer.weights().size());
  }

  /** Room for a chunk of dense rows, which only a first layer needs. */
  FloatSpan gathered() {
    if (gathered == null) {
      gathered = arena.take(values.length / layer.units() * layer.inputs());
    }
    return gathered;
  }

  void loadWeights(float[] z) {
    weights.put(z, layer.weights().offset(), layer.weights().size());
  }

  void clearWeightGradient() {
    summing = false;
  }

  void storeWeightGradient(float[] gradient) {
    weightGradient.get(gradient, layer.weights().offset(), layer.weights().size());
  }

  /** Sets the values to inputs · W + biases. */
  void forward(FloatSpan inputs, float[] z, int rows) {
    int units = layer.units();
    for (int r = 0; r < rows; r++) {
      System.arraycopy(z, layer.biases().offset(), values, r * units, units);
    }
    outputs.put(values, 0, rows * units);
    Blas.multiplyFloats(inputs, false, weights, false, true, outputs, rows, units, layer.inputs());
    outputs.get(values, 0, rows * units);
  }

  void rectify(int rows) {
    int count = rows * layer.units();
    for (int i = 0; i < count; i++) {
      values[i] = Math.max(values[i], 0f);
    }
    outputs.put(values, 0, count);
  }

  /** Hands the slopes to BLAS, and adds them to the biases' gradient. */
  void takeSlopes(int rows, float[] gradient) {
    int units = layer.units();
    int first = layer.biases().offset();
    for (int r = 0; r < rows; r++) {
      for (int unit = 0; unit < units; unit++) {
        gradient[first + unit] += slopes[r * units + unit];
      }
    }
    nativeSlopes.put(slopes, 0, rows * units);
  }

  void addWeightGradient(FloatSpan inputs, int rows) {
    Blas.multiplyFloats(
        inputs,
        true,
        nativeSlopes,
        false,
        summing,
        weightGradient,
        layer.inputs(),
        layer.units(),
        rows);
    summing = true;
  }

  /** Sets the slopes of the layer below. */
  void passSlopes(NativeLayer below, int rows) {
    int count = rows * layer.inputs();

    Blas.multiplyFloats(
        nativeSlopes,
        false,
        weights,
        true,
        false,
        below.nativeSlopes,
        rows,
        layer.inputs(),
        layer.units());
    below.nativeSlopes.get(below.slopes, 0, count);
    for (int i = 0; i < count; i++) {
      // Any positive output becomes 1. A branch here would be mispredicted half the time.
      below.slopes[i] *= Math.min(1f, below.values[i] * Float.MAX_VALUE);
    }
  }
}
