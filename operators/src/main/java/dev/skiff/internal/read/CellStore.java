package dev.skiff.internal.read;

import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Holds a large table's chunks outside the heap, in order of row. There the collector does not copy
 * them while the table grows, and they can go back to the system while the matrix takes their
 * place. One thread at a time may change it, and none may read the chunks meanwhile.
 */
public final class CellStore {
  /** The chunks of a table stay on the heap until they add up to this. */
  private static final int HEAP_BYTES = 8 << 20;

  /** This is the smallest block that glibc is sure to return to the system when it is freed. */
  private static final int SLAB_BYTES = 32 << 20;

  private static final class Slab {
    final ByteBuffer bytes = ByteBuffer.allocateDirect(SLAB_BYTES).order(ByteOrder.nativeOrder());
    final List<NumberChunk> chunks = new ArrayList<>();
    int endRow;
  }

  private final Deque<Slab> slabs = new ArrayDeque<>();
  private int heapBytes;
  private boolean released;

  CellStore() {}

  /** Stores a chunk whose rows are all below {@code endRow}, which must never decrease. */
  void add(NumberChunk chunk, int endRow) {
    if (heapBytes < HEAP_BYTES) {
      heapBytes += chunk.size();
      return;
    }
    if (slabs.isEmpty() || slabs.getLast().bytes.remaining() < chunk.size()) {
      slabs.add(new Slab());
    }
    Slab slab = slabs.getLast();
    chunk.moveTo(slab.bytes);
    slab.chunks.add(chunk);
    slab.endRow = endRow;
  }

  /** Frees the slabs that hold only rows before this one, which must not be read again. */
  public void releaseBelow(int row) {
    while (!slabs.isEmpty() && slabs.getFirst().endRow <= row) {
      Slab slab = slabs.remove();
      slab.chunks.forEach(NumberChunk::invalidate);
      released = true;
      free(slab.bytes);
    }
  }

  /** Whether {@link #releaseBelow} could free anything. */
  public boolean canRelease() {
    return !slabs.isEmpty();
  }

  /** Whether any cells have been freed. */
  public boolean released() {
    return released;
  }

  /** Java 17 has no other way to free a buffer at once. */
  private static void free(ByteBuffer buffer) {
    try {
      Class<?> unsafe = Class.forName("sun.misc.Unsafe");
      Field instance = unsafe.getDeclaredField("theUnsafe");
      instance.setAccessible(true);
      unsafe.getMethod("invokeCleaner", ByteBuffer.class).invoke(instance.get(null), buffer);
    } catch (ReflectiveOperationException | RuntimeException unavailable) {
      // The collector frees it later.
    }
  }
}
