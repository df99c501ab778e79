package dev.skiff.internal.read;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads data files, working out what kind each is from its content. */
public final class Sheets {
  // The format is judged from the first lines. The sample ends at SAMPLE_CHARS to stay cheap, but
  // goes on to MAX_SAMPLE_CHARS while it has too few lines to judge by.
  private static final int MIN_SAMPLE_LINES = 12;
  private static final int MAX_SAMPLE_LINES = 200;
  private static final int SAMPLE_CHARS = 1 << 14;
  private static final int MAX_SAMPLE_CHARS = 1 << 22;

  private static final Set<String> TOTALS =
      Set.of("total", "totals", "total:", "grand total", "sum", "summe", "gesamt", "totale");

  private record TableLayout(Dialect dialect, TableHeader header) {
    static TableLayout of(TextFile file, List<String> sample, @Nullable RowFormat expected)
        throws IOException {
      Dialect dialect = Dialect.detect(file.name(), sample);
      return new TableLayout(
          dialect, HeaderDetector.detect(file.name(), dialect.rows(file.name(), sample), expected));
    }

    char[] ungrouped() {
      return new char[header.names().size()];
    }
  }

  private Sheets() {}

  /** Refuses a file that is missing, unreadable or empty, without reading it all. */
  public static void check(Path path) {
    if (Files.isDirectory(path)) {
      throw new BadInputException(path + " is a folder; name a data file");
    }
    // A pipe can be read only once, so it is not tried here.
    if (Files.isRegularFile(path) || !Files.exists(path)) {
      try (InputStream in = Files.newInputStream(path)) {
        if (in.read() < 0) {
          throw empty(path.toString());
        }
      } catch (IOException e) {
        throw TextFile.unreadable(path, e);
      }
    }
  }

  /**
   * Reads a file.
   *
   * @param expected the format of the data that this file goes with, which settles whether a
   *     table's first row is a header; null to tell from the file alone
   */
  public static Sheet read(Path path, @Nullable RowFormat expected) {
    check(path);
    try {
      TextFile file = new TextFile(path);
      RowFormat tableFormat = expected == RowFormat.LIBSVM ? null : expected;
      Table fast = readFast(file, tableFormat);
      if (fast != null) {
        return fast;
      }
      file.examine();
      List<String> sample = sample(file);
      if (sample.stream().allMatch(String::isBlank)) {
        throw empty(file.name());
      }
      if (isLibsvm(sample, tableFormat)) {
        return LibsvmReader.read(file);
      }
      TableLayout layout = TableLayout.of(file, sample, tableFormat);
      return table(
          file, layout, TableReader.read(file, layout.dialect, layout.header, layout.ungrouped()));
    } catch (IOException e) {
      throw TextFile.unreadable(path, e);
    }
  }

  private static BadInputException empty(String file) {
    return new BadInputException(file + " is empty; check that it was saved whole");
  }

  /** The first lines of the file. Blank lines and comments do not count towards their number. */
  private static List<String> sample(TextFile file) throws IOException {
    List<String> sample = new ArrayList<>();
    try (Reader reader = file.reader()) {
      LineReader lines = new LineReader(file.name(), reader);
      int rows = 0;
      long chars = 0;
      while (rows < MAX_SAMPLE_LINES
          && chars < (rows < MIN_SAMPLE_LINES ? MAX_SAMPLE_CHARS : SAMPLE_CHARS)
          && lines.advance()) {
        String line = lines.text();
        sample.add(line);
        rows += line.isBlank() || line.startsWith("#") ? 0 : 1;
        chars += line.length() + 1;
      }
    }
    return sample;
  }

  private static boolean isLibsvm(List<String> sample, @Nullable RowFormat tableFormat) {
    return LibsvmReader.recognises(sample)
        && (tableFormat == null || sample.stream().anyMatch(line -> line.contains(":")));
  }

  /** Reads a table in one pass, or returns null if {@link FastTableReader} does not take it. */
  private static @Nullable Table readFast(TextFile file, @Nullable RowFormat expected)
      throws IOException {
    TableLayout layout;
    TableBuilder table;
    try {
      List<String> sample = file.isUtf8() ? sample(file) : List.of();
      if (sample.size() < MIN_SAMPLE_LINES
          || sample.stream().allMatch(String::isBlank)
          || sample.stream().anyMatch(Encoding::isGarbled)
          || isLibsvm(sample, expected)) {
        return null;
      }
      layout = TableLayout.of(file, sample, expected);
      table = FastTableReader.read(file, layout.dialect, layout.header);
    } catch (BadInputException e) {
      // The guessed encoding may be to blame. If it is not, the general reader throws again.
      return null;
    }
    return table == null ? null : table(file, layout, table);
  }

  /** Finishes a table. The first reading assumed no grouped thousands, and is redone if wrong. */
  private static Table table(TextFile file, TableLayout layout, TableBuilder first)
      throws IOException {
    TableHeader header = layout.header;
    TableBuilder table = first;
    char[] groupings = table.groupings();
    List<String> notes = new ArrayList<>(file.notes());
    if (!Arrays.equals(groupings, layout.ungrouped())) {
      table.discard();
      table = TableReader.read(file, layout.dialect, header, groupings);
      notes.add("thousands are grouped");
    }
    if (table.innerBlanks() > 0) {
      notes.add("skipped " + Text.count(table.innerBlanks(), "row") + " with every cell blank");
    }
    if (header.linesAbove() > 0) {
      notes.add("the table starts on line " + (header.linesAbove() + 1));
    }
    Table whole = table.build(header.format(), file.fingerprint(), notes);
    checkForTotals(whole);
    return new Table(whole.origin(), whole.format(), namedColumns(whole, notes), whole.store());
  }

  /** Drops unnamed columns that are empty or that number the rows, and refuses any other. */
  private static List<Column> namedColumns(Table table, List<String> notes) {
    List<Column> named = new ArrayList<>();
    for (int j = 0; j < table.columns().size(); j++) {
      Column column = table.columns().get(j);
      if (!column.name().isEmpty()) {
        named.add(column);
      } else if (column.numberCount() + column.wordCount() > 0) {
        if (j > 0 || !isIndex(column, table.rows())) {
          throw table.fault("column " + (j + 1) + " has values but no name; name it in the header");
        }
        notes.add("the unnamed first column is a row index, and is left out");
      }
    }
    if (named.isEmpty()) {
      throw table.fault("no column has a name; add a header");
    }
    return named;
  }

  private static boolean isIndex(Column column, int rows) {
    if (column.wordCount() == rows) {
      return column.words().overflowed() || column.words().all().size() == rows;
    }
    double[] values = new double[rows];
    Arrays.setAll(values, column::number);
    Arrays.sort(values);
    for (int i = 0; i < rows; i++) {
      if (values[i] != Math.rint(values[i]) || (i > 0 && values[i] == values[i - 1])) {
        return false;
      }
    }
    return true;
  }

  private static void checkForTotals(Table table) {
    int last = table.rows() - 1;
    for (Column column : table.columns()) {
      if (!column.isMissing(last)) {
        char code = column.code(last);
        if (last > 1
            && TOTALS.contains(Spelling.key(column.text(last)))
            && column.words().all().get(code - 1).count() == 1) {
          throw table.fault(column, last, "marks a row of totals, which is not data; remove it");
        }
        return;
      }
    }
  }
}
