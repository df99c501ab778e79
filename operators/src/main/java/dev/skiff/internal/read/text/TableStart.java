package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import java.io.IOException;
import java.util.List;

/**
 * What the first lines of a table show, for another system that is to read it. They are judged as a
 * file's are, so that a first row of data is never sent as the names of the columns.
 *
 * @param names those of the columns, to which a separator at the end of each line adds none
 */
public record TableStart(char separator, boolean hasHeader, List<String> names) {
  /**
   * A {@link BadInputException} unless the table starts at the first line and has one separator.
   */
  public static TableStart detect(String file, List<String> lines) throws IOException {
    Dialect dialect = Dialect.detect(file, lines);
    TableHeader header = HeaderDetector.detect(file, dialect.rows(file, lines), null);
    BadInputException.check(
        header.linesAbove() == 0 && header.headerRow() == (header.format() == RowFormat.TABLE),
        file
            + " has lines above its table, or a header of another width; remove them, or give the file to 'skiff worker'");
    BadInputException.check(
        dialect.separator() != ' ',
        file + " has spaces between its cells; save it as CSV, or give it to 'skiff worker'");
    TableBuilder.checkNames(file, header.names());
    return new TableStart(dialect.separator(), header.headerRow(), header.names());
  }
}
