package dev.skiff.internal.operator;

import dev.skiff.internal.natives.NativeLibraries;
import java.nio.DoubleBuffer;
import java.util.ArrayList;
import java.util.List;
import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Doubles in ND4J arrays, cut into spans that BLAS and Java can both reach with no allocation. The
 * first of them starts ND4J.
 */
final class NativeArray implements AutoCloseable {
  /** Workers share machines, and a sum split over threads would depend on their number. */
  static synchronized boolean start() {
    Nd4j.getEnvironment().setMaxThreads(1);
    openblas_nolapack.blas_set_num_threads(1);
    return true;
  }

  /** A contiguous part of the array. It must not be used once the array is closed. */
  record Span(DoublePointer pointer, DoubleBuffer buffer) {
    void put(double[] values, int from, int count) {
      buffer.put(0, values, from, count);
    }

    void get(double[] values, int from, int count) {
      buffer.get(0, values, from, count);
    }
  }

  /**
   * ND4J touches all the pages of an array at once, so a large one is made piece by piece. Pieces
   * under 32 MiB would stay with glibc when they are freed, and pile up from job to job.
   */
  static final int PIECE_LENGTH = 1 << 22;

  private final List<INDArray> pieces = new ArrayList<>();
  private long remaining;
  private long usedInPiece;
  private boolean closed;

  /** Makes room for spans of this total length. Memory is claimed as they are taken. */
  NativeArray(long length) {
    remaining = length;
    var unused = NativeLibraries.load(NativeArray::start);
  }

  /** The next {@code length} values. Any thread may take them. */
  synchronized Span take(int length) {
    if (length > remaining) {
      throw new IllegalStateException("the native array is full");
    }
    if (pieces.isEmpty() || usedInPiece + length > pieces.get(pieces.size() - 1).length()) {
      // Spans mostly have one length, so a whole number of them wastes nothing.
      long spans = PIECE_LENGTH / Math.max(1, length) + 1L;
      long size = Math.max(1, remaining < 2 * spans * length ? remaining : spans * length);
      pieces.add(Nd4j.createUninitializedDetached(DataType.DOUBLE, 'c', size));
      usedInPiece = 0;
    }
    INDArray array = pieces.get(pieces.size() - 1);
    remaining -= length;
    DoublePointer pointer =
        new DoublePointer(array.data().addressPointer())
            .capacity(usedInPiece + length)
            .position(usedInPiece)
            .limit(usedInPiece + length);
    usedInPiece += length;
    return new Span(pointer, pointer.asBuffer());
  }

  /** Turns a use after {@link #close}, which would crash the JVM, into an exception. */
  void checkOpen() {
    if (closed) {
      throw new IllegalStateException("the operator is closed");
    }
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      pieces.forEach(INDArray::close);
    }
  }
}
