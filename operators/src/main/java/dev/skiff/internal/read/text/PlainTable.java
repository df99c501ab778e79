package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.NumberParser;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads a text table for a private job. Its header alone decides how it is read, so that no row
 * changes another. A row that does not fit the header is left out.
 */
public final class PlainTable {
  /** What a column of a table with no header is called. */
  private static final Pattern PLACE = Pattern.compile("c([1-9]\\d{0,3})");

  private static final String NEEDS_HEADER =
      "a private job needs a table whose first line names every column, with no name that is a number; add such a header, or name the columns of a file with none by --rename c1=NAME,c2=NAME";

  private PlainTable() {}

  /**
   * Only the site can say that its file has no header. If a job could say that it has one, the
   * first row would become names, which are no secret.
   */
  private static boolean namesByPlace(ReadOptions options) {
    return !options.renamed().isEmpty()
        && options.renamed().keySet().stream().allMatch(PLACE.asMatchPredicate());
  }

  /**
   * Refuses a file whose first line seems to be no header. This looks at rows, so it is for the
   * start of a worker and not for a job.
   */
  public static void checkHeader(Path path, ReadOptions options) throws IOException {
    BadInputException.check(
        namesByPlace(options) || !new TextSheets(path, options, Expectation.NONE).lacksHeader(),
        path + ": " + NEEDS_HEADER);
  }

  public static Table read(Path path, ReadOptions options, Expectation expected)
      throws IOException {
    try (BufferedReader text =
        new BufferedReader(new TextFile(path, options.encoding(), /* guess= */ false).reader())) {
      PlainRecords records = new PlainRecords(text);
      Set<String> renamed = options.renamed().keySet();
      boolean headerless = namesByPlace(options);
      // With no header, each line has the separator that suits it.
      char separator = headerless ? 0 : headerSeparator(records);
      List<String> names =
          headerless
              ? places(Stream.concat(renamed.stream(), expected.used().stream()))
              : header(records, separator);
      TableReading reading =
          new TableReading(
              path.toString(),
              new TableHeader(RowFormat.TABLE, names, 0, false),
              options,
              expected);
      reading.groupThousandsBy(grouping(options, separator));
      TableBuilder table = reading.builder();
      int broken = fill(records, separator, table);
      if (broken > 0) {
        reading.notes.add(
            "warning: a private job leaves out %s of %s, for a quote left open or the wrong number of cells"
                .formatted(Text.count(broken, "line"), path));
      }
      return reading.finish(table, 0, 0);
    }
  }

  /** Passes any comments, and returns the separator of the line after them. */
  private static char headerSeparator(PlainRecords records) throws IOException {
    String line = records.peek();
    for (; line != null && line.matches("#(\\s.*)?"); line = records.peek()) {
      var unused = records.next(',');
    }
    return line == null ? ',' : PlainRecords.separatorOf(line);
  }

  private static List<String> header(PlainRecords records, char separator) throws IOException {
    List<String> cells = records.peek() == null ? List.of() : records.next(separator);
    if (cells.stream().anyMatch(NumberParser::isNumber)) {
      throw new UnusableColumns(NEEDS_HEADER);
    }
    return cells.isEmpty() ? List.of("") : cells.stream().map(Spelling::tidy).toList();
  }

  /** The names c1, c2 and so on, up to the last that is among these. */
  private static List<String> places(Stream<String> names) {
    int last =
        names
            .map(name -> PLACE.matcher(Spelling.key(name)))
            .filter(Matcher::matches)
            .mapToInt(place -> Integer.parseInt(place.group(1)))
            .max()
            .orElse(1);
    return IntStream.rangeClosed(1, last).mapToObj(j -> "c" + j).toList();
  }

  /**
   * Unless the site says otherwise, a comma is decimal only where semicolons separate the cells.
   */
  private static char grouping(ReadOptions options, char separator) {
    if (options.decimal() == ',') {
      return '.';
    }
    return options.decimal() == '.' || separator != ';' ? ',' : NumberParser.NO_GROUPING;
  }

  /** Copies the rows that fit, and returns how many did not. */
  private static int fill(PlainRecords records, char separator, TableBuilder table)
      throws IOException {
    List<Column> columns = table.columns();
    int width = columns.size();
    int least = columns.get(width - 1).name().isEmpty() ? width - 1 : width;
    int broken = 0;
    for (String line = records.peek(); line != null; line = records.peek()) {
      List<String> cells =
          records.next(separator == 0 ? PlainRecords.separatorOf(line) : separator);
      if (cells.size() < least
          || (separator != 0 && !cells.stream().skip(width).allMatch(String::isBlank))) {
        broken++;
      } else if (!cells.stream().allMatch(String::isBlank)) {
        for (int j = 0; j < width; j++) {
          table.set(
              j, columns.get(j).unused || j >= cells.size() ? "" : cells.get(j), records.line);
        }
        table.keepRow(records.line);
      }
    }
    return broken;
  }
}
