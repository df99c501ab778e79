package dev.skiff.internal.read;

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
 * A short cut for large, machine-written tables, which parses blocks of lines on several threads.
 *
 * <p>It takes UTF-8 with one full row on each line and nothing escaped inside quotes. At anything
 * else it gives up without a message, so that {@link TableReader} alone defines what is accepted.
 */
final class FastTableReader {
  private static final int MOST_THREADS = 4;
  private static final int MOST_BLOCK_BYTES = 1 << 24;
  private static final int READ_BYTES = 1 << 16;

  private record Parsing(FastTableBlock block, CompletableFuture<Boolean> plain) {}

  private final InputStream in;
  private final Deque<Parsing> parsing = new ArrayDeque<>();

  /** What was read past the end of the last block. */
  private byte[] rest = new byte[0];

  private boolean ended;

  private FastTableReader(InputStream in) {
    this.in = in;
  }

  /** The same table as {@link TableReader#read} with no grouping marks, or null. */
  static @Nullable TableBuilder read(TextFile file, Dialect dialect, TableHeader heading)
      throws IOException {
    int width = heading.names().size();
    if (!file.isUtf8() || dialect.separator() == ' ' || dialect.padded() || width < 2) {
      return null;
    }
    TableBuilder table = new TableBuilder(file.name(), heading.names(), new char[width]);
    int threads = Math.min(MOST_THREADS, Runtime.getRuntime().availableProcessors());
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try (InputStream in = file.utf8()) {
      int above = heading.linesAbove() + (heading.headerRow() ? 1 : 0);
      FastTableReader reader = new FastTableReader(in);
      boolean plain =
          reader.skip(above)
              && reader.readRows(table, dialect, width, above + 1, pool, threads + 1);
      if (!plain) {
        table.discard();
      }
      return plain ? table : null;
    } finally {
      pool.shutdown();
    }
  }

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

  private boolean readRows(
      TableBuilder table,
      Dialect dialect,
      int width,
      int firstLine,
      ExecutorService pool,
      int ahead)
      throws IOException {
    for (int line = firstLine; !ended || rest.length > 0; line += table.chunkRows()) {
      FastTableBlock block =
          parsing.size() < ahead
              ? new FastTableBlock(dialect.separator(), width, table.chunkRows())
              : collect(table);
      if (block == null || !fill(block, table.chunkRows())) {
        return false;
      }
      block.firstLine = line;
      parsing.add(new Parsing(block, CompletableFuture.supplyAsync(block::parse, pool)));
    }
    while (!parsing.isEmpty()) {
      if (collect(table) == null) {
        return false;
      }
    }
    return true;
  }

  /** Adds the oldest block to the table, and returns it for reuse; null if it was not plain. */
  private @Nullable FastTableBlock collect(TableBuilder table) {
    Parsing oldest = parsing.remove();
    return oldest.plain.join() && table.add(oldest.block) ? oldest.block : null;
  }

  /** Reads the next lines into a block; false if they are too long. */
  private boolean fill(FastTableBlock block, int mostRows) throws IOException {
    int length = rest.length;
    reserve(block, length);
    System.arraycopy(rest, 0, block.bytes, 0, length);
    int rows = 0;
    int end = 0;
    for (int searched = 0; rows < mostRows; ) {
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
      } else if (length > MOST_BLOCK_BYTES) {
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
