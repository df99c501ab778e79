package dev.skiff.internal.read.parquet;

import dev.skiff.internal.BadInputException;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import io.airlift.compress.zstd.ZstdDecompressor;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.zip.CRC32;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.DictionaryPageHeader;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** Gives Parquet's decoders the pages of one column chunk, one at a time and decompressed. */
final class ParquetPages implements PageReader {

  private final ParquetFile file;
  private final ColumnMetaData chunk;
  private long position;

  ParquetPages(ParquetFile file, ColumnMetaData chunk) {
    this.file = file;
    this.chunk = chunk;
    long dictionary = chunk.getDictionary_page_offset();
    position =
        dictionary > 0 && dictionary < chunk.getData_page_offset()
            ? dictionary
            : chunk.getData_page_offset();
  }

  @Override
  public long getTotalValueCount() {
    return chunk.getNum_values();
  }

  @Override
  public @Nullable DictionaryPage readDictionaryPage() {
    try {
      if (!Util.readPageHeader(file.from(position)).isSetDictionary_page_header()) {
        return null;
      }
      PageHeader header = nextHeader();
      DictionaryPageHeader page = header.getDictionary_page_header();
      if (page.getNum_values() > header.getUncompressed_page_size()) {
        throw new IOException("a dictionary has more entries than bytes");
      }
      return new DictionaryPage(
          decompressed(body(header), 0, header.getUncompressed_page_size()),
          page.getNum_values(),
          encoding(page.getEncoding()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public DataPage readPage() {
    try {
      PageHeader header = nextHeader();
      byte[] body = body(header);
      int size = header.getUncompressed_page_size();
      if (header.isSetData_page_header()) {
        DataPageHeader page = header.getData_page_header();
        return new DataPageV1(
            decompressed(body, 0, size),
            page.getNum_values(),
            size,
            null,
            encoding(page.getRepetition_level_encoding()),
            encoding(page.getDefinition_level_encoding()),
            encoding(page.getEncoding()));
      }
      DataPageHeaderV2 page = header.getData_page_header_v2();
      int repetitions = page.getRepetition_levels_byte_length();
      int levels = repetitions + page.getDefinition_levels_byte_length();
      return DataPageV2.uncompressed(
          page.getNum_rows(),
          page.getNum_nulls(),
          page.getNum_values(),
          BytesInput.from(body, 0, repetitions),
          BytesInput.from(body, repetitions, levels - repetitions),
          encoding(page.getEncoding()),
          page.isIs_compressed()
              ? decompressed(body, levels, size - levels)
              : BytesInput.from(body, levels, body.length - levels),
          null);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private PageHeader nextHeader() throws IOException {
    ParquetFile.CountingStream in = file.from(position);
    PageHeader header = Util.readPageHeader(in);
    position = in.position;
    return header;
  }

  private byte[] body(PageHeader header) throws IOException {
    byte[] body = file.bytes(position, header.getCompressed_page_size());
    position += body.length;
    if (header.isSetCrc()) {
      CRC32 checksum = new CRC32();
      checksum.update(body);
      if ((int) checksum.getValue() != header.getCrc()) {
        throw new IOException("a page's checksum is wrong");
      }
    }
    return body;
  }

  private BytesInput decompressed(byte[] body, int from, int size) throws IOException {
    int length = body.length - from;
    if (chunk.getCodec() == CompressionCodec.UNCOMPRESSED || length == 0) {
      return BytesInput.from(body, from, length);
    }
    byte[] plain = file.allocate(size);
    int count =
        switch (chunk.getCodec()) {
          case SNAPPY -> new SnappyDecompressor().decompress(body, from, length, plain, 0, size);
          case ZSTD -> new ZstdDecompressor().decompress(body, from, length, plain, 0, size);
          case LZ4_RAW -> new Lz4Decompressor().decompress(body, from, length, plain, 0, size);
          case GZIP -> {
            try (InputStream in =
                new GZIPInputStream(new ByteArrayInputStream(body, from, length))) {
              yield in.readNBytes(plain, 0, size);
            }
          }
          default ->
              throw new BadInputException(
                  "%s is compressed with %s; write it with Snappy, Zstandard, gzip or LZ4_RAW"
                      .formatted(file.path, chunk.getCodec()));
        };
    if (count != size) {
      throw new EOFException();
    }
    return BytesInput.from(plain);
  }

  private static Encoding encoding(Enum<?> stored) {
    return Encoding.valueOf(stored.name());
  }
}
