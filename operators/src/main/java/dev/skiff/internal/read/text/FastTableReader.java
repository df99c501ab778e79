package dev.skiff.internal.read.text;

import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/**
 * The fast path for large, machine-written tables, which parses blocks of lines on several threads.
 *
 * <p>It takes UTF-8 with one full row on each line and nothing escaped inside quotes. At anything
 * else it gives up without a message, so that {@link TableReader} alone defines what is accepted.
 */
final class FastTableReader {
  /** One thread reads the blocks and adds them to the table, which bounds what more could gain. */
  private static final int MAX_THREADS = 4;

  /** Several blocks are in memory at once, so a longer one is left to the general reader. */
  private static final int MAX_BLOCK_BYTES = 1 << 24;

  private static final int READ_BYTES = 1 << 16;

  private record PendingBlock(FastTableBlock block, CompletableFuture<Boolean> parsed) {}

  private final InputStream in;
  private final TableBuilder table;
  private final Deque<PendingBlock> pending = new ArrayDeque<>();

  /** What was read past the end of the last block. */
  private byte[] rest = new byte[0];

  private boolean ended;

  private FastTableReader(InputStream in, TableBuilder table) {
    this.in = in;
    this.table = table;
  }

  /**
   * Fills the table as {@link TableReader#read} does under plain rules, or returns false if it
   * gives up.
   */
  static boolean read(TextFile file, Dialect dialect, TableHeader header, TableBuilder table)
      throws IOException {
    int width = header.names().size();
    if (!file.isUtf8() || dialect.separator() == ' ' || dialect.padded() || width < 2) {
      return false;
    }
    try (InputStream in = file.utf8()) {
      int above = header.linesAbove() + (header.headerRow() ? 1 : 0);
      FastTableReader reader = new FastTableReader(in, table);
      return reader.skip(above) && reader.readRows(dialect.separator(), width, above + 1);
    }
  }

  /** Skips lines, and returns false if the general reader could count them differently. */
  private boolean skip(int lines) throws IOException {
    for (int line = 0; line < lines; line++) {
      boolean quoted = false;
      for (int before = 0, c; (c = in.read()) != '\n'; before = c) {
        if (c < 0 || before == '\r') {
          return false;
        }
        quoted ^= c == '"';
      }
      if (quoted) {
        return false;
      }
    }
    return true;
  }

  private boolean readRows(char separator, int width, int firstLine) throws IOException {
    int threads = Math.min(MAX_THREADS, Runtime.getRuntime().availableProcessors());
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      for (int line = firstLine; !ended || rest.length > 0; line += table.chunkRows()) {
        FastTableBlock block =
            pending.size() <= threads
                ? new FastTableBlock(separator, width, table.chunkRows())
                : collect();
        if (block == null || !fill(block)) {
          return false;
        }
        block.firstLine = line;
        pending.add(new PendingBlock(block, CompletableFuture.supplyAsync(block::parse, pool)));
      }
      while (!pending.isEmpty()) {
        if (collect() == null) {
          return false;
        }
      }
      return true;
    } finally {
      pool.shutdown();
    }
  }

  /** Adds the oldest block to the table and returns it for reuse, or returns null to give up. */
  private @Nullable FastTableBlock collect() {
    PendingBlock oldest = pending.remove();
    return oldest.parsed.join() && oldest.block.addTo(table) ? oldest.block : null;
  }

  /** Reads the next lines into a block, and returns false if they are too long. */
  private boolean fill(FastTableBlock block) throws IOException {
    int length = rest.length;
    reserve(block, length);
    System.arraycopy(rest, 0, block.bytes, 0, length);
    int rows = 0;
    int end = 0;
    for (int searched = 0; rows < table.chunkRows(); ) {
      int feed = ByteSearch.indexOf(block.bytes, searched, length, (byte) '\n');
      if (feed >= 0) {
        // Blank lines at the end of the file are common, and harmless.
        if (ended && isBlank(block.bytes, end, length)) {
          length = end;
          break;
        }
        rows++;
        end = feed + 1;
        searched = end;
      } else if (length > MAX_BLOCK_BYTES) {
        return false;
      } else if (!ended) {
        searched = length;
        reserve(block, length);
        int count = in.readNBytes(block.bytes, length, READ_BYTES);
        ended = count < READ_BYTES;
        length += count;
      } else if (end < length) {
        block.bytes[length++] = '\n';
      } else {
        break;
      }
    }
    block.rows = rows;
    rest = Arrays.copyOfRange(block.bytes, end, length);
    return true;
  }

  private static boolean isBlank(byte[] bytes, int from, int to) {
    for (int i = from; i < to; i++) {
      if (bytes[i] != '\n' && bytes[i] != '\r') {
        return false;
      }
    }
    return true;
  }

  private static void reserve(FastTableBlock block, int length) {
    if (block.bytes.length <= length + READ_BYTES + Long.BYTES) {
      block.bytes = Arrays.copyOf(block.bytes, length + length / 2 + READ_BYTES + 1 + Long.BYTES);
    }
  }
}
