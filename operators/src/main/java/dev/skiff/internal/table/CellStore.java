package dev.skiff.internal.table;

import dev.skiff.internal.natives.NativeLibraries;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;
import org.jspecify.annotations.Nullable;

/**
 * Holds a large table's chunks outside the heap, in order of row. There the collector does not copy
 * them while the table grows, and they can go back to the system while the matrix takes their
 * place. One thread at a time may change it, and none may read the chunks meanwhile.
 */
public final class CellStore {
  /** The chunks of a table stay on the heap until they add up to this. */
  private static final int HEAP_BYTES = 8 << 20;

  /** The smallest block that glibc is sure to return to the system when it is freed. */
  private static final int SLAB_BYTES = 32 << 20;

  /** A cleaner's thread ends once it is unreachable, and a store that needs none starts none. */
  private @Nullable Cleaner cleaner;

  private static final class Slab {
    final ByteBuffer bytes;
    final Cleaner.Cleanable memory;
    final List<NumberChunk> chunks = new ArrayList<>();
    int endRow;

    /**
     * The JVM would count a direct buffer of its own against -Xmx, and could not free it at once.
     */
    Slab(Cleaner cleaner) {
      Pointer block =
          NativeLibraries.load(
              () -> {
                Loader.load(Pointer.class);
                return Pointer.malloc(SLAB_BYTES);
              });
      if (block == null || block.isNull()) {
        throw new OutOfMemoryError("no memory is left for a table's cells");
      }
      bytes = block.capacity(SLAB_BYTES).asByteBuffer().order(ByteOrder.nativeOrder());
      memory = cleaner.register(bytes, () -> Pointer.free(block));
    }
  }

  private final Deque<Slab> slabs = new ArrayDeque<>();
  private final boolean alwaysOnHeap;
  private long heapBytes;
  private boolean released;

  public CellStore() {
    this(false);
  }

  /** A store that is {@code alwaysOnHeap} needs no native library, and Spark can measure it. */
  public CellStore(boolean alwaysOnHeap) {
    this.alwaysOnHeap = alwaysOnHeap;
  }

  /** Stores a chunk whose rows are all below {@code endRow}, which must never decrease. */
  void add(NumberChunk chunk, int endRow) {
    if (alwaysOnHeap || heapBytes < HEAP_BYTES) {
      heapBytes += chunk.size();
      return;
    }
    if (slabs.isEmpty() || slabs.getLast().bytes.remaining() < chunk.size()) {
      cleaner = cleaner == null ? Cleaner.create() : cleaner;
      slabs.add(new Slab(cleaner));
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
      slab.memory.clean();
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
}
