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
    /** Spans begin at a cache line, so that BLAS's loads and stores do not straddle two. */
    private static final long LINE_BYTES = 64;

    private final List<INDArray> arrays = new ArrayList<>();
    private boolean closed;

    /** A span whose values are undefined. Any thread may take one. */
    synchronized FloatSpan take(int length) {
      var unused = NativeLibraries.load(NativeArray::start);
      INDArray array =
          Nd4j.createUninitializedDetached(
              DataType.FLOAT, 'c', (long) length + LINE_BYTES / Float.BYTES);
      arrays.add(array);
      FloatPointer pointer = new FloatPointer(array.data().addressPointer());
      long first = Math.floorMod(-pointer.address(), LINE_BYTES) / Float.BYTES;
      pointer.capacity(first + length).position(first).limit(first + length);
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

  void put(float[] values, int from, int count) {
    buffer.put(0, values, from, count);
  }

  void get(float[] values, int from, int count) {
    buffer.get(0, values, from, count);
  }
}
