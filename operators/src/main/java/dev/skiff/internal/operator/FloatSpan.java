package dev.skiff.internal.operator;

import dev.skiff.internal.natives.NativeLibraries;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.List;
import org.bytedeco.javacpp.FloatPointer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Floats in an ND4J array, which BLAS and Java can both reach with no allocation. */
record FloatSpan(FloatPointer pointer, FloatBuffer buffer) {
  /** Owns spans, which must not be used once it is closed. The first of them starts ND4J. */
  static final class FloatArena implements AutoCloseable {
    private final List<INDArray> arrays = new ArrayList<>();
    private boolean closed;

    /** A span whose values are undefined. */
    FloatSpan take(int length) {
      var unused = NativeLibraries.load(NativeArray::start);
      INDArray array = Nd4j.createUninitializedDetached(DataType.FLOAT, 'c', length);
      arrays.add(array);
      FloatPointer pointer =
          new FloatPointer(array.data().addressPointer()).capacity(length).limit(length);
      return new FloatSpan(pointer, pointer.asBuffer());
    }

    /** Turns a use after {@link #close}, which would crash the JVM, into an exception. */
    void checkOpen() {
      if (closed) {
        throw new IllegalStateException("the network is closed");
      }
    }

    @Override
    public void close() {
      closed = true;
      arrays.forEach(INDArray::close);
      arrays.clear();
    }
  }

  private static final float[] ZEROS = new float[4096];

  void put(float[] values, int from, int count) {
    buffer.put(0, values, from, count);
  }

  void get(float[] values, int from, int count) {
    buffer.get(0, values, from, count);
  }

  /** Sets the first so many values to 0. */
  void clear(int count) {
    for (int from = 0; from < count; from += ZEROS.length) {
      buffer.put(from, ZEROS, 0, Math.min(ZEROS.length, count - from));
    }
  }
}
