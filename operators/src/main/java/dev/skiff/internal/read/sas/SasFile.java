package dev.skiff.internal.read.sas;

import com.epam.parso.Column;
import com.epam.parso.ColumnFormat;
import com.epam.parso.SasFileProperties;
import com.epam.parso.SasFileReader;
import com.epam.parso.date.OutputDateType;
import com.epam.parso.impl.SasFileReaderImpl;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.TableBuilder;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One pass over the rows of a .sas7bdat file. The library passes over damage in silence, so this
 * checks what it gives against what the file states. Damage throws an {@link IOException}, or any
 * unchecked exception from within the library.
 */
final class SasFile implements AutoCloseable {
  /** Older files name no encoding, and this one was then the default of SAS on Windows. */
  private static final String USUAL_ENCODING = "windows-1252";

  /**
   * The library rounds numbers within 1e-14 of a whole one, but gives a date's number as it is
   * stored.
   */
  private static final ColumnFormat UNROUNDED = new ColumnFormat("DATETIME");

  private final InputStream in;
  private final SasFileReader reader;
  private final List<SasValues> meanings;

  /** Opens a file, whose text is in the encoding that it names unless one is given. */
  SasFile(Path path, @Nullable Charset given) throws IOException {
    SasFileProperties header;
    try (InputStream start = new BufferedInputStream(Files.newInputStream(path))) {
      header = new SasFileReaderImpl(start).getSasFileProperties();
    }
    if (header.getPageLength() <= 0) {
      throw new IOException("its header states no pages");
    }
    String encoding = given != null ? given.name() : encoding(header.getEncoding());
    in = new WholeTextPages(Files.newInputStream(path), header);
    try {
      reader = new SasFileReaderImpl(in, encoding, OutputDateType.SAS_VALUE);
      requireWhole(Files.size(path));
      meanings =
          reader.getColumns().stream()
              .map(column -> SasValues.of(column.getFormat().getName()))
              .toList();
      reader.getColumns().forEach(column -> column.setFormat(UNROUNDED));
    } catch (IOException | RuntimeException | Error e) {
      in.close();
      throw e;
    }
  }

  private static String encoding(@Nullable String named) {
    return named == null || named.equals("US-ASCII") || !Charset.isSupported(named)
        ? USUAL_ENCODING
        : named;
  }

  /**
   * No row takes less than a byte, or more than a page, which bounds the work on a damaged file.
   */
  private void requireWhole(long bytes) throws IOException {
    SasFileProperties stated = reader.getSasFileProperties();
    List<Column> columns = reader.getColumns();
    if (columns.isEmpty()
        || columns.size() != stated.getColumnsCount()
        || columns.stream()
            .anyMatch(
                column -> column.getLength() <= 0 || column.getLength() > stated.getRowLength())
        || stated.getRowLength() > stated.getPageLength()
        || stated.getRowCount() > bytes
        || stated.getPageCount() > (bytes - stated.getHeaderLength()) / stated.getPageLength()) {
      throw new IOException("it does not hold what its header states");
    }
  }

  List<String> names() {
    return reader.getColumns().stream().map(Column::getName).map(Spelling::tidy).toList();
  }

  /** Copies all the rows into a table. */
  void fill(TableBuilder table) throws IOException {
    SasFileProperties stated = reader.getSasFileProperties();
    int rows = 0;
    for (long asked = 0; asked < stated.getRowCount(); asked++) {
      // The library gives null for a deleted row, and also for one that it cannot find.
      Object[] row = reader.readNext();
      if (row != null) {
        rows++;
        for (int j = 0; j < row.length; j++) {
          if (!(row[j] instanceof Number number)) {
            table.set(j, Objects.toString(row[j], ""), rows);
          } else if (meanings.get(j) == SasValues.NUMBERS
              || !SasValues.mayBeTime(number.doubleValue())) {
            table.set(j, number.doubleValue(), rows);
          } else {
            table.set(j, meanings.get(j).text(number.doubleValue()), rows);
          }
        }
        table.keepRow(rows);
      }
    }
    // SAS may count deleted rows in a compressed file that has none.
    boolean all = stated.isCompressed() && rows == stated.getRowCount();
    if (!all && rows != stated.getRowCount() - stated.getDeletedRowCount()) {
      throw new IOException("it does not hold the rows that its header states");
    }
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
