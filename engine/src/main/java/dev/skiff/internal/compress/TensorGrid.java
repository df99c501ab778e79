package dev.skiff.internal.compress;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import java.util.Arrays;
import java.util.List;

/**
 * A vector of a network as integers, with one spacing for each tensor: the GRID of {@code
 * network.proto}. It is overwritten in each round.
 */
public final class TensorGrid {
  /** The finest spacing that may be asked for, as a multiple of a root mean square. */
  public static final float FINEST = 0x1p-16f;

  /** The coarsest spacing that may be asked for, as a multiple of a root mean square. */
  public static final float COARSEST = 16;

  /** Tensors of up to so many entries cost few bytes and matter much, so their grid is finer. */
  private static final int SMALL_TENSOR = 4096;

  private static final float SMALL_COARSENESS = 0.25f;

  /** The largest integer that the code holds. */
  private static final int GREATEST = 1 << 29;

  private final List<Tensor> tensors;
  private final int[] integers;
  private float[] spacings;

  public TensorGrid(List<Tensor> tensors) {
    this.tensors = tensors;
    integers = new int[Tensor.dimension(tensors)];
    spacings = new float[tensors.size()];
  }

  /** The spacing of a tensor whose entries have this root mean square. */
  public static float spacing(Tensor tensor, double coarseness, double rootMeanSquare) {
    double multiple =
        tensor.size() > SMALL_TENSOR ? coarseness : Math.min(coarseness, SMALL_COARSENESS);
    float spacing = (float) Math.min(Float.MAX_VALUE, multiple * rootMeanSquare);
    return spacing >= Float.MIN_NORMAL ? spacing : 0;
  }

  /** Each tensor's spacing for this vector. */
  public float[] spacingsFor(float[] vector, double coarseness) {
    float[] chosen = new float[tensors.size()];
    for (int t = 0; t < chosen.length; t++) {
      chosen[t] = spacing(tensors.get(t), coarseness, tensors.get(t).rootMeanSquare(vector));
    }
    return chosen;
  }

  /** Takes the nearest point of the grid, and leaves the rounding error in the vector. */
  public void round(float[] vector, float[] newSpacings) {
    round(vector, newSpacings, GREATEST);
  }

  /**
   * Takes the nearest point with no integer beyond the limit, and leaves the error in the vector.
   */
  public void round(float[] vector, float[] newSpacings, int limit) {
    spacings = newSpacings;
    for (int t = 0; t < spacings.length; t++) {
      float spacing = spacings[t];
      float inverse = spacing == 0 ? 0 : 1 / spacing;
      for (int i = tensors.get(t).offset(), end = tensors.get(t).end(); i < end; i++) {
        integers[i] = Math.max(-limit, Math.min(limit, (int) Math.rint(vector[i] * inverse)));
        vector[i] -= spacing * (float) integers[i];
      }
    }
  }

  /** Multiplies the values, and keeps the integers. */
  public void scale(float factor) {
    for (int t = 0; t < spacings.length; t++) {
      spacings[t] *= factor;
    }
  }

  /** Adds a multiple of the values to a vector. */
  public void addTo(float[] vector, float factor) {
    for (int t = 0; t < spacings.length; t++) {
      float unit = factor * spacings[t];
      for (int i = tensors.get(t).offset(), end = tensors.get(t).end(); i < end; i++) {
        vector[i] += unit * (float) integers[i];
      }
    }
  }

  /** The integers, in a new array. */
  public double[] integers() {
    return Arrays.stream(integers).asDoubleStream().toArray();
  }

  public byte[] encode() {
    ArithmeticCoder coder = ArithmeticCoder.writer(TensorCode.CONTEXTS, Floats.pack(spacings));
    code(coder);
    return coder.written();
  }

  /** Takes the values in these bytes; a {@link MalformedException} if they hold none. */
  public void decode(byte[] bytes) {
    int header = tensors.size() * Float.BYTES;
    spacings = Floats.unpack(Arrays.copyOf(bytes, Math.min(header, bytes.length)), tensors.size());
    Arrays.fill(integers, 0);
    ArithmeticCoder coder = ArithmeticCoder.reader(TensorCode.CONTEXTS, bytes, header);
    code(coder);
    coder.requireEnd();
  }

  private void code(ArithmeticCoder coder) {
    for (int t = 0; t < spacings.length; t++) {
      if (spacings[t] != 0) {
        TensorCode.code(coder, tensors.get(t), integers);
      }
    }
  }
}
