package dev.skiff.internal.read.text;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import java.io.BufferedReader;
import java.io.FilterReader;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/** Streams a file's records from the CSV parser into a {@link TableBuilder}, with no strings. */
final class TableReader extends AbstractBaseCsvCallbackHandler<Boolean> {
  private final String file;
  private final Dialect dialect;
  private final int linesAbove;
  private final int width;
  private final boolean spaceSeparated;
  private final TableBuilder table;

  /** The cells of a record that starts like a comment or a code fence, until its width decides. */
  private final List<String> deferredCells = new ArrayList<>();

  private boolean inHeader;
  private boolean maybeComment;
  private int line;
  private int cells;

  /** The number of cells up to the last that is not blank. */
  private int extent;

  private long length;

  private TableReader(String file, Dialect dialect, TableHeader header, TableBuilder table) {
    this.file = file;
    this.dialect = dialect;
    this.table = table;
    linesAbove = header.linesAbove();
    width = header.names().size();
    spaceSeparated = dialect.separator() == ' ';
    inHeader = header.headerRow();
  }

  static void read(TextFile file, Dialect dialect, TableHeader header, TableBuilder table)
      throws IOException {
    TableReader handler = new TableReader(file.name(), dialect, header, table);
    try (BufferedReader text = new BufferedReader(file.reader())) {
      for (int i = 0; i < header.linesAbove(); i++) {
        text.readLine();
      }
      CsvReader<Boolean> csv =
          dialect
              .parser()
              .skipEmptyLines(false)
              .build(handler, handler.spaceSeparated ? new TabsAsSpaces(text) : text);
      csv.forEach(unused -> handler.endRecord());
    } catch (UncheckedIOException e) {
      throw new IOException(e.getCause());
    } catch (CsvParseException e) {
      throw handler.unwrap(e);
    }
  }

  /** The parser wraps whatever is thrown while it runs. */
  private RuntimeException unwrap(CsvParseException failure) {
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
  protected void handleBegin(long startingLine) {
    line = (int) startingLine + linesAbove;
    cells = 0;
    extent = 0;
    length = 0;
    maybeComment = false;
  }

  @Override
  protected void handleField(int index, char[] chars, int offset, int size, boolean quoted) {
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
    } else if (spaceSeparated && from == to) {
      return;
    } else if (cells == 0 && from < to && (chars[from] == '#' || chars[from] == '`')) {
      maybeComment = true;
      deferredCells.clear();
    }
    int column = cells++;
    if (from < to) {
      extent = cells;
    }
    if (column < width && !inHeader) {
      if (maybeComment) {
        deferredCells.add(new String(chars, from, to - from));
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
        if (++separators >= width - 1 && cells == width - 1 && !spaceSeparated) {
          throw badQuote();
        }
      }
    }
  }

  private void endRecord() {
    if (inHeader) {
      inHeader = false;
      return;
    }
    boolean fits = cells >= width && extent <= width;
    if (extent == 0 && cells > 1) {
      table.skipBlankRow();
    }
    if (extent == 0 || (maybeComment && !fits)) {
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
    for (int j = 0; maybeComment && j < width; j++) {
      table.set(j, deferredCells.get(j).toCharArray(), 0, deferredCells.get(j).length(), line);
    }
    table.keepRow(line);
  }

  @Override
  protected Boolean buildRecord() {
    return true;
  }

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
