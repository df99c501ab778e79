package dev.skiff.internal.read;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.RecordType;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import java.io.BufferedReader;
import java.io.FilterReader;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Streams a file's records from the CSV parser into a {@link TableBuilder}, with no strings. */
final class TableReader extends CsvCallbackHandler<Boolean> {
  private final String file;
  private final Dialect dialect;
  private final int linesAbove;
  private final int width;
  private final boolean spaced;
  private final TableBuilder table;

  /** The cells of a record that starts like a comment or a code fence, until its width decides. */
  private final List<String> aside = new ArrayList<>();

  private boolean inHeader;
  private boolean commented;
  private boolean hasText;
  private int line;
  private int cells;
  private int extent;
  private long length;

  private TableReader(String file, Dialect dialect, TableHeader heading, TableBuilder table) {
    this.file = file;
    this.dialect = dialect;
    this.table = table;
    linesAbove = heading.linesAbove();
    width = heading.names().size();
    spaced = dialect.separator() == ' ';
    inHeader = heading.headerRow();
  }

  static TableBuilder read(TextFile file, Dialect dialect, TableHeader heading, char[] groupings)
      throws IOException {
    TableBuilder table = new TableBuilder(file.name(), heading.names(), groupings);
    TableReader handler = new TableReader(file.name(), dialect, heading, table);
    try (BufferedReader text = new BufferedReader(file.reader())) {
      for (int i = 0; i < heading.linesAbove(); i++) {
        text.readLine();
      }
      CsvReader<Boolean> csv =
          dialect.parser().build(handler, handler.spaced ? new TabsAsSpaces(text) : text);
      csv.forEach(handler::endRecord);
    } catch (UncheckedIOException e) {
      throw new IOException(e.getCause());
    } catch (CsvParseException e) {
      throw handler.explain(e);
    }
    return table;
  }

  /** The parser wraps whatever is thrown while it runs. */
  private RuntimeException explain(CsvParseException failure) {
    Throwable cause = failure.getCause();
    if (cause instanceof Error error) {
      throw error;
    }
    if (cause instanceof RuntimeException own && !(own instanceof CsvParseException)) {
      return own;
    }
    String message = cause == null ? "" : String.valueOf(cause.getMessage());
    return message.contains("buffer size")
        ? LineReader.tooLong(file + ", line " + line)
        : badQuote();
  }

  private BadInputException badQuote() {
    return new BadInputException(
        ("%s, line %d, cell %d: a quote is not closed where its cell ends; close it, and double"
                + " any quote inside the cell")
            .formatted(file, line, cells + 1));
  }

  @Override
  protected void beginRecord(long startingLine) {
    line = (int) startingLine + linesAbove;
    cells = 0;
    extent = 0;
    length = 0;
    hasText = false;
    commented = false;
  }

  @Override
  protected void addField(char[] chars, int offset, int size, boolean quoted) {
    length += size + 1;
    if (length > DataLimits.LINE) {
      throw LineReader.tooLong(file + ", line " + line);
    }
    int from = offset;
    int to = offset + size;
    while (from < to && chars[from] <= ' ') {
      from++;
    }
    while (from < to && chars[to - 1] <= ' ') {
      to--;
    }
    if (quoted) {
      checkClosed(chars, offset, offset + size);
    } else if (spaced && from == to) {
      return;
    } else if (cells == 0 && from < to && (chars[from] == '#' || chars[from] == '`')) {
      commented = true;
      aside.clear();
    }
    int column = cells++;
    if (from < to) {
      hasText = true;
      extent = cells;
    }
    if (column < width && !inHeader) {
      if (commented) {
        aside.add(new String(chars, from, to - from));
      } else {
        table.set(column, chars, from, to, line);
      }
    }
  }

  /** A quote left open swallows whole rows, which show as line ends followed by separators. */
  private void checkClosed(char[] chars, int from, int to) {
    int separators = -1;
    for (int i = from; i < to; i++) {
      if (chars[i] == '\n' || chars[i] == '\r') {
        separators = 0;
      } else if (separators >= 0 && chars[i] == dialect.separator()) {
        if (++separators >= width - 1 && cells == width - 1 && !spaced) {
          throw badQuote();
        }
      }
    }
  }

  private void endRecord(Boolean unused) {
    if (inHeader) {
      inHeader = false;
      return;
    }
    boolean fits = cells >= width && extent <= width;
    if (!hasText && cells > 1) {
      table.skipBlankRow();
    }
    if (!hasText || (commented && !fits)) {
      return;
    }
    if (!fits) {
      throw new BadInputException(
          ("%s, line %d: it has %s, but the table has %s separated by %s; correct or remove the"
                  + " line, and quote any cell that holds a separator")
              .formatted(
                  file,
                  line,
                  Text.count(cells, "cell"),
                  Text.count(width, "column"),
                  dialect.separatorName()));
    }
    for (int j = 0; commented && j < width; j++) {
      table.set(j, aside.get(j).toCharArray(), 0, aside.get(j).length(), line);
    }
    table.keepRow(line);
  }

  @Override
  protected @Nullable Boolean buildRecord() {
    return true;
  }

  @Override
  protected RecordType getRecordType() {
    return RecordType.DATA;
  }

  @Override
  protected int getFieldCount() {
    return cells;
  }

  @Override
  protected void setComment(char[] chars, int offset, int size) {}

  @Override
  protected void setEmpty() {}

  private static final class TabsAsSpaces extends FilterReader {
    TabsAsSpaces(Reader in) {
      super(in);
    }

    @Override
    public int read(char[] chars, int offset, int size) throws IOException {
      int count = in.read(chars, offset, size);
      for (int i = offset; i < offset + count; i++) {
        chars[i] = chars[i] == '\t' ? ' ' : chars[i];
      }
      return count;
    }
  }
}
