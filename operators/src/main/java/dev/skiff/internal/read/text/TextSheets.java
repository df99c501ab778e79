package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.DecimalMarks;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a text file, as a table or as LIBSVM rows. */
public final class TextSheets {
  // The format is judged from the first lines. The sample ends at SAMPLE_CHARS to stay cheap, but
  // goes on to MAX_SAMPLE_CHARS while it has too few lines to judge by.
  private static final int MIN_SAMPLE_LINES = 12;
  private static final int MAX_SAMPLE_LINES = 200;
  private static final int SAMPLE_CHARS = 1 << 14;
  private static final int MAX_SAMPLE_CHARS = 1 << 22;

  private final TextFile file;
  private final ReadOptions options;
  private final Expectation expected;
  private final @Nullable RowFormat tableFormat;

  public TextSheets(Path path, ReadOptions options, Expectation expected) throws IOException {
    file = new TextFile(path, options.encoding());
    this.options = options;
    this.expected = expected;
    tableFormat =
        expected.format() == RowFormat.LIBSVM
                || (!options.renamed().isEmpty() && expected.format() == RowFormat.TABLE)
            ? null
            : expected.format();
  }

  public Sheet read() throws IOException {
    Table fast = readFast();
    if (fast != null) {
      return fast;
    }
    file.examine();
    List<String> sample = sample();
    if (sample.stream().allMatch(String::isBlank)) {
      throw DataFiles.empty(file.name());
    }
    if (isArff(sample)) {
      throw new BadInputException(
          file.name() + " is an ARFF file, which Skiff does not read; save it as CSV");
    }
    if (isLibsvm(sample)) {
      BadInputException.check(
          options.equals(ReadOptions.NONE) && expected.kept().isEmpty(),
          file.name()
              + " holds LIBSVM rows; leave out the flags that are about a table's columns and cells");
      return LibsvmReader.read(file);
    }
    TableLayout layout = new TableLayout(sample);
    return layout.finish(layout.reading.read(layout::fill));
  }

  /** Whether the first lines show that no ordinary row names the columns. */
  boolean lacksHeader() throws IOException {
    try {
      List<String> sample = sample();
      return isLibsvm(sample) || !new TableLayout(sample).header.headerRow();
    } catch (BadInputException brokenLines) {
      return false;
    }
  }

  /** Reads a table in one pass, or returns null if {@link FastTableReader} does not take it. */
  private @Nullable Table readFast() throws IOException {
    TableLayout layout;
    TableBuilder table;
    try {
      List<String> sample = file.isUtf8() && options.encoding() == null ? sample() : List.of();
      if (sample.size() < MIN_SAMPLE_LINES
          || sample.stream().allMatch(String::isBlank)
          || sample.stream().anyMatch(Encoding::isGarbled)
          || isArff(sample)
          || isLibsvm(sample)) {
        return null;
      }
      layout = new TableLayout(sample);
      table = layout.reading.builder();
      if (!layout.reading.plain()
          || !FastTableReader.read(file, layout.dialect, layout.header, table)) {
        table.discard();
        return null;
      }
    } catch (BadInputException e) {
      // The guessed encoding may be to blame. If it is not, the general reader throws again.
      return null;
    }
    return layout.finish(layout.reading.settle(table, layout::fill));
  }

  /** Where the table begins and how its lines are cut, as the first lines show. */
  private final class TableLayout {
    final Dialect dialect;
    final TableHeader header;
    final TableReading reading;

    TableLayout(List<String> sample) throws IOException {
      dialect = Dialect.detect(file.name(), sample);
      header = HeaderDetector.detect(file.name(), dialect.rows(file.name(), sample), tableFormat);
      reading = new TableReading(file.name(), header, options, expected);
    }

    void fill(TableBuilder table) throws IOException {
      TableReader.read(file, dialect, header, table);
    }

    /** Semicolons or tabs separate the cells where the comma is decimal, and a point groups. */
    Table finish(TableBuilder table) {
      reading.notes.addAll(0, file.notes());
      List<String> doubtful = Column.names(table.columns(), column -> column.ambiguousPoint);
      if ((dialect.separator() == ';' || dialect.separator() == '\t') && !doubtful.isEmpty()) {
        reading.notes.add(
            "warning: the points in %s are read as decimal, but could group thousands; %s"
                .formatted(Spelling.quote(doubtful), DecimalMarks.REMEDY));
      }
      return reading.finish(table, file.fingerprint(), 0);
    }
  }

  private static boolean isArff(List<String> sample) {
    return sample.stream()
        .map(String::strip)
        .filter(line -> !line.isEmpty() && !line.startsWith("%"))
        .limit(1)
        .anyMatch(line -> line.matches("(?i)@relation\\s.*"));
  }

  /** The first lines of the file. Blank lines and comments do not count towards their number. */
  private List<String> sample() throws IOException {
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

  private boolean isLibsvm(List<String> sample) {
    return LibsvmReader.recognises(sample)
        && (tableFormat == null || sample.stream().anyMatch(line -> line.contains(":")));
  }
}
