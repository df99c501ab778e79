package dev.skiff.internal.read.parquet;

import dev.skiff.internal.table.Column;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/**
 * Decodes a column chunk of plain or dictionary numbers many values at a time. Parquet's own
 * decoders, which {@link ParquetValues} uses for all other chunks, make several calls for each.
 */
final class ParquetNumbers implements ParquetReader.ChunkDecoder {
  private static final Set<String> ENCODINGS =
      Set.of("PLAIN", "PLAIN_DICTIONARY", "RLE_DICTIONARY", "RLE");

  /** Values as numbers, with the exact value beside each 64-bit whole number. */
  private static final class DecodedNumbers {
    final double[] numbers;
    final long[] wholes;

    /** Whether some value is so large that the column must judge it or keep its digits. */
    boolean anyLarge;

    DecodedNumbers(int count, Type type) {
      numbers = new double[count];
      wholes = new long[type == Type.INT64 ? count : 0];
    }
  }

  private final ParquetPages pages;
  private final Type type;
  private final boolean optional;
  private final DecodedNumbers dictionary;
  private DecodedNumbers values;
  private int[] levels = new int[0];
  private int[] indices = new int[0];
  private int leftInPage;
  private ByteBuffer plain = ByteBuffer.allocate(0);
  private @Nullable HybridRuns levelRuns;
  private @Nullable HybridRuns indexRuns;

  ParquetNumbers(ParquetPages pages, Type type, boolean optional) {
    this.pages = pages;
    this.type = type;
    this.optional = optional;
    values = new DecodedNumbers(0, type);
    DictionaryPage page = pages.readDictionaryPage();
    int count = page == null ? 0 : page.getDictionarySize();
    ByteBuffer entries = page == null ? plain : buffer(page.getBytes());
    if (count > entries.remaining()) {
      throw new IllegalStateException("a dictionary ends within its values");
    }
    dictionary = new DecodedNumbers(count, type);
    readPlain(entries, dictionary, count);
  }

  /** Whether a chunk of floats or of signed whole numbers has only the encodings known here. */
  static boolean decodes(ColumnMetaData chunk, boolean optional) {
    Set<String> listed = chunk.getEncodings().stream().map(Enum::name).collect(Collectors.toSet());
    // Some writers list BIT_PACKED for the levels that a flat column does not store.
    boolean levelsAreRuns = !optional || listed.contains("RLE");
    return levelsAreRuns
        && listed.stream().allMatch(name -> ENCODINGS.contains(name) || name.equals("BIT_PACKED"));
  }

  @Override
  public void copy(Column column, int firstRow, int rows, int firstLine) {
    if (levels.length < rows) {
      levels = new int[rows];
      indices = new int[rows];
      values = new DecodedNumbers(rows, type);
    }
    for (int done = 0, count; done < rows; done += count) {
      count = decode(rows - done);
      if (values.anyLarge) {
        copyEach(column, firstRow + done, count, firstLine + done);
      } else {
        column.set(firstRow + done, values.numbers, count, firstLine + done);
      }
    }
  }

  private void copyEach(Column column, int firstRow, int count, int firstLine) {
    for (int i = 0; i < count; i++) {
      if (type == Type.INT64 && Math.abs(values.numbers[i]) >= ParquetValues.EXACT_WHOLES) {
        column.set(firstRow + i, Long.toString(values.wholes[i]), firstLine + i);
      } else {
        column.set(firstRow + i, values.numbers[i], firstLine + i);
      }
    }
  }

  /**
   * Decodes up to {@code most} rows into {@link #values}, with NaN for null, and returns how many.
   */
  private int decode(int most) {
    while (leftInPage == 0) {
      beginPage();
    }
    int count = Math.min(leftInPage, most);
    leftInPage -= count;
    int present = count;
    if (levelRuns != null && !levelRuns.skipRepeated(1, count)) {
      levelRuns.read(levels, count);
      for (int i = 0; i < count; i++) {
        present -= levels[i] == 0 ? 1 : 0;
      }
    }
    if (indexRuns == null) {
      readPlain(plain, values, present);
    } else {
      indexRuns.read(indices, present);
      lookUp(present);
    }
    if (present < count) {
      insertNulls(present, count);
    }
    return count;
  }

  private void lookUp(int count) {
    for (int i = 0; i < count; i++) {
      values.numbers[i] = dictionary.numbers[indices[i]];
    }
    values.anyLarge = dictionary.anyLarge;
    if (values.anyLarge && type == Type.INT64) {
      for (int i = 0; i < count; i++) {
        values.wholes[i] = dictionary.wholes[indices[i]];
      }
    }
  }

  /** Moves the values to their rows, from the last to the first. */
  private void insertNulls(int present, int count) {
    for (int row = count - 1, next = present - 1; row > next; row--) {
      if (levels[row] == 0) {
        values.numbers[row] = Double.NaN;
        continue;
      }
      if (type == Type.INT64) {
        values.wholes[row] = values.wholes[next];
      }
      values.numbers[row] = values.numbers[next--];
    }
  }

  private void beginPage() {
    DataPage any = pages.readPage();
    Encoding encoding;
    ByteBuffer nulls;
    if (any instanceof DataPageV2 page) {
      encoding = page.getDataEncoding();
      nulls = buffer(page.getDefinitionLevels());
      plain = buffer(page.getData());
    } else {
      DataPageV1 page = (DataPageV1) any;
      if (optional && page.getDlEncoding() != Encoding.RLE) {
        throw new IllegalStateException(
            "a page's nulls are not in the encoding that its column lists");
      }
      encoding = page.getValueEncoding();
      plain = buffer(page.getBytes());
      int length = optional ? plain.getInt() : 0;
      nulls = plain.slice(plain.position(), length).order(ByteOrder.LITTLE_ENDIAN);
      plain.position(plain.position() + length);
    }
    leftInPage = any.getValueCount();
    if (leftInPage < 0 || !ENCODINGS.contains(encoding.name())) {
      throw new IllegalStateException("a page does not fit its column");
    }
    levelRuns = optional ? new HybridRuns(nulls, 1) : null;
    indexRuns =
        encoding.usesDictionary() && plain.hasRemaining()
            ? new HybridRuns(plain, plain.get())
            : null;
  }

  private static ByteBuffer buffer(BytesInput bytes) {
    try {
      return bytes.toInputStream().slice((int) bytes.size()).slice().order(ByteOrder.LITTLE_ENDIAN);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void readPlain(ByteBuffer bytes, DecodedNumbers into, int count) {
    boolean large = false;
    for (int i = 0; i < count; i++) {
      double number =
          switch (type) {
            case FLOAT -> ParquetValues.widened(bytes.getFloat());
            case DOUBLE -> bytes.getDouble();
            case INT32 -> bytes.getInt();
            default -> {
              into.wholes[i] = bytes.getLong();
              yield (double) into.wholes[i];
            }
          };
      // Adding zero turns a negative zero into the zero that a text file gives.
      into.numbers[i] = number + 0.0;
      large |= Math.abs(number) >= ParquetValues.EXACT_WHOLES;
    }
    into.anyLarge = large;
  }
}
