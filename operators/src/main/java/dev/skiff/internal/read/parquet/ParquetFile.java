package dev.skiff.internal.read.parquet;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.KeyValue;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;

/** One Parquet file, with its footer read and checked. */
public final class ParquetFile implements AutoCloseable {
  public static final String MAGIC = "PAR1";

  /** The footer's length and the magic number. */
  private static final int TAIL_BYTES = 8;

  /** No footer or page may take more than this share of the heap. */
  private static final int HEAP_SHARE = 8;

  // Constant columns take almost no bytes, but a real table has others too.
  private static final int MOST_CELLS_PER_BYTE = 200;
  private static final long ALLOWED_CELLS = 10_000_000;

  /**
   * A column at the top of the schema.
   *
   * @param leaf its place among a row group's chunks, or -1 if it is nested or repeated
   */
  record ParquetField(SchemaElement element, int leaf) {}

  final Path path;
  final FileMetaData footer;
  final List<ParquetField> fields = new ArrayList<>();
  private final FileChannel channel;

  ParquetFile(Path path) throws IOException {
    this.path = path;
    channel = FileChannel.open(path);
    try {
      byte[] tail = bytes(channel.size() - TAIL_BYTES, TAIL_BYTES);
      if (!new String(tail, Integer.BYTES, Integer.BYTES, StandardCharsets.ISO_8859_1)
          .equals(MAGIC)) {
        throw new IOException("it has no footer");
      }
      int length = ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt();
      footer =
          Util.readFileMetaData(
              new ByteArrayInputStream(bytes(channel.size() - TAIL_BYTES - length, length)),
              length);
      listFields(footer.getSchema().iterator());
      double rows =
          footer.getRow_groups().stream()
              .mapToDouble(group -> Math.abs((double) group.getNum_rows()))
              .sum();
      BadInputException.check(
          rows * fields.size()
              <= ALLOWED_CELLS + (double) MOST_CELLS_PER_BYTE * (double) channel.size(),
          "%s expands past the limit of %d cells for each of its bytes; if it is not damaged, save it as CSV"
              .formatted(path, MOST_CELLS_PER_BYTE));
    } catch (IOException | RuntimeException | Error e) {
      channel.close();
      throw e;
    }
  }

  /** The schema is a tree in depth-first order, whose root has the columns as its children. */
  private void listFields(Iterator<SchemaElement> schema) {
    int leaves = 0;
    for (int left = schema.next().getNum_children(); left > 0; left--) {
      SchemaElement top = schema.next();
      boolean flat = top.isSetType() && top.getRepetition_type() != FieldRepetitionType.REPEATED;
      fields.add(new ParquetField(top, flat ? leaves : -1));
      leaves += top.isSetType() ? 1 : 0;
      for (long below = top.getNum_children(); below > 0; below--) {
        SchemaElement inner = schema.next();
        below += inner.getNum_children();
        leaves += inner.isSetType() ? 1 : 0;
      }
    }
  }

  /** The index of the data frame that the file holds, if pandas wrote it. */
  PandasIndex pandasIndex() {
    List<KeyValue> entries =
        footer.isSetKey_value_metadata() ? footer.getKey_value_metadata() : List.of();
    Optional<KeyValue> frame =
        entries.stream().filter(entry -> PandasIndex.KEY.equals(entry.getKey())).findFirst();
    return PandasIndex.parse(frame.map(KeyValue::getValue).orElse(null));
  }

  /** An array for a footer or a page, whose size the file states. */
  byte[] allocate(int length) {
    long most = Runtime.getRuntime().maxMemory() / HEAP_SHARE;
    if (length > most) {
      throw new BadInputException(
          "%s has a page that expands past the limit of %s; if it is not damaged, raise -Xmx in SKIFF_JAVA_OPTS"
              .formatted(path, Text.bytes((double) most)));
    }
    return new byte[length];
  }

  byte[] bytes(long position, int length) throws IOException {
    if (position < 0 || length < 0 || position + length > channel.size()) {
      throw new EOFException();
    }
    ByteBuffer buffer = ByteBuffer.wrap(allocate(length));
    while (buffer.hasRemaining()) {
      if (channel.read(buffer, position + buffer.position()) < 0) {
        throw new EOFException();
      }
    }
    return buffer.array();
  }

  /** The file from this position on. Reading it moves no other stream. */
  CountingStream from(long start) {
    return new CountingStream(start);
  }

  /** A stream that reads ahead in small steps, since only a page's header is taken from it. */
  final class CountingStream extends InputStream {
    private static final int STEP_BYTES = 256;
    private ByteBuffer ahead = ByteBuffer.allocate(0);
    long position;

    private CountingStream(long start) {
      position = start;
    }

    @Override
    public int read() throws IOException {
      if (!ahead.hasRemaining()) {
        long step = Math.max(1, Math.min(STEP_BYTES, channel.size() - position));
        ahead = ByteBuffer.wrap(bytes(position, (int) step));
      }
      position++;
      return ahead.get() & 0xFF;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      for (int i = 0; i < length; i++) {
        into[offset + i] = (byte) read();
      }
      return length;
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
