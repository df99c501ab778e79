package dev.skiff.internal.read.workbook;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.read.text.Dialect.SplitLine;
import dev.skiff.internal.read.text.HeaderDetector;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLStreamException;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;
import org.jspecify.annotations.Nullable;

/**
 * Reads one worksheet of an Excel workbook, as Excel would export it to CSV. Rows count as lines.
 */
public final class WorkbookReader {
  /** The header is looked for in so many rows. */
  private static final int SAMPLE_ROWS = 200;

  // A worksheet's XML shrinks to about a tenth, and to a hundredth if all its cells are the same.
  private static final int MOST_EXPANSION = 250;
  private static final long ALLOWED_BYTES = 16 << 20;

  /** The shared strings stay in memory, where they take several times their size. */
  private static final int HEAP_SHARE_OF_STRINGS = 4;

  private final Path path;
  private final WorkbookCells cells;

  /** The places of the columns in which some formula is blank. */
  private final BitSet blankFormulas = new BitSet();

  private WorkbookReader(Path path, ReadableWorkbook book) {
    this.path = path;
    cells = new WorkbookCells(book.isDate1904());
  }

  public static Table read(Path path, ReadOptions options, Expectation expected)
      throws IOException {
    try {
      ReadingOptions reading;
      try (ZipFile zip = new ZipFile(path.toFile())) {
        BadInputException.check(
            hasPart(zip, "workbook\\d*"),
            path
                + " is a zip archive but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV");
        checkSize(path, zip);
        // The part with the formats is optional, but the library fails if it seeks it in vain.
        reading = new ReadingOptions(hasPart(zip, "styles[^/]*"), true);
      }
      try (ReadableWorkbook book = new ReadableWorkbook(path.toFile(), reading)) {
        return new WorkbookReader(path, book).read(book, options, expected);
      } catch (IllegalStateException unknownCellType) {
        try (ReadableWorkbook book = new ReadableWorkbook(IsoDateCells.asText(path), reading)) {
          return new WorkbookReader(path, book).read(book, options, expected);
        }
      }
    } catch (SkiffException e) {
      throw e;
    } catch (IOException | XMLStreamException | RuntimeException | OutOfMemoryError e) {
      throw DataFiles.damaged(path, "Excel workbook", e);
    }
  }

  private static boolean hasPart(ZipFile zip, String name) {
    return zip.stream().anyMatch(entry -> entry.getName().matches("(?i).*" + name + "\\.xml"));
  }

  /**
   * Inflates every part once, because the sizes and checksums that an archive states may be false.
   */
  private static void checkSize(Path path, ZipFile zip) throws IOException {
    long left = ALLOWED_BYTES + MOST_EXPANSION * Files.size(path);
    byte[] buffer = new byte[1 << 16];
    for (ZipEntry entry : Collections.list(zip.entries())) {
      long size = 0;
      long most =
          entry.getName().contains("worksheets/")
              ? left
              : Math.min(left, Runtime.getRuntime().maxMemory() / HEAP_SHARE_OF_STRINGS);
      try (CheckedInputStream in = new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
        for (int count; (count = in.read(buffer)) >= 0; ) {
          size += count;
          if (size > most) {
            throw new BadInputException(
                "%s expands past the limit of %s; if it is not damaged, save it as CSV"
                    .formatted(path, Text.bytes((double) most)));
          }
        }
        if (in.getChecksum().getValue() != entry.getCrc()) {
          throw new ZipException("a checksum is wrong");
        }
      }
      left -= size;
    }
  }

  private Table read(ReadableWorkbook book, ReadOptions options, Expectation expected)
      throws IOException {
    Sheet worksheet = choose(book.getSheets().toList(), options.sheet());
    List<SplitLine> sample = sample(worksheet);
    if (sample.isEmpty()) {
      throw DataFiles.empty(path.toString());
    }
    int indent =
        sample.stream()
            .mapToInt(row -> (int) row.cells().stream().takeWhile(String::isEmpty).count())
            .min()
            .orElse(0);
    int end = sample.stream().mapToInt(SplitLine::extent).max().orElse(0);
    List<SplitLine> cropped = sample.stream().map(row -> row.between(indent, end)).toList();
    RowFormat format = expected.format() == RowFormat.LIBSVM ? null : expected.format();
    TableHeader header = HeaderDetector.detect(path.toString(), cropped, format);
    TableReading reading = new TableReading(path.toString(), header, options, expected);
    if (book.getSheets().count() > 1) {
      reading.notes.add(
          "read from worksheet " + (worksheet.getIndex() + 1) + " (--sheet chooses another)");
    }
    TableBuilder filled = reading.read(table -> fill(worksheet, header, indent, table));
    List<String> uncomputed =
        blankFormulas.stream()
            .mapToObj(filled.columns()::get)
            .filter(column -> !column.unused && column.numberCount() + column.wordCount() == 0)
            .map(Column::name)
            .toList();
    if (!uncomputed.isEmpty()) {
      reading.notes.add(
          "warning: the formulas in "
              + Spelling.quote(uncomputed)
              + " have no saved results; open the workbook in a spreadsheet program and save it");
    }
    return reading.finish(filled, DataFiles.checksum(List.of(path)), 0);
  }

  /** The named worksheet, or else the only visible one that holds a table. */
  private Sheet choose(List<Sheet> all, @Nullable String wanted) throws IOException {
    List<Sheet> fitting = new ArrayList<>();
    for (Sheet worksheet : all) {
      if (wanted == null
          ? all.size() == 1 || showsTable(worksheet)
          : Spelling.key(worksheet.getName()).equals(Spelling.key(wanted))) {
        fitting.add(worksheet);
      }
    }
    if (fitting.isEmpty() && wanted != null) {
      all.stream()
          .filter(worksheet -> wanted.equals(Integer.toString(worksheet.getIndex() + 1)))
          .forEach(fitting::add);
    }
    if (fitting.size() != 1) {
      String message =
          path
              + (wanted == null
                  ? " has " + Text.count(fitting.size(), "worksheet") + " with a table"
                  : " has no worksheet " + Spelling.quote(wanted))
              + "; choose one with --sheet";
      List<String> names = all.stream().map(Sheet::getName).toList();
      throw new BadInputException(message + " from " + Spelling.quote(names), message);
    }
    return fitting.get(0);
  }

  private boolean showsTable(Sheet worksheet) throws IOException {
    Predicate<SplitLine> hasSeveralCells = row -> row.count(cell -> !cell.isEmpty()) > 1;
    return worksheet.getVisibility() == SheetVisibility.VISIBLE
        && sample(worksheet).stream().filter(hasSeveralCells).count() > 1;
  }

  private List<SplitLine> sample(Sheet worksheet) throws IOException {
    try (Stream<Row> rows = worksheet.openStream()) {
      return rows.map(this::line).filter(line -> line.extent() > 0).limit(SAMPLE_ROWS).toList();
    }
  }

  private SplitLine line(Row row) {
    return new SplitLine(
        row.getRowNum(), row.stream().map(cells::text).map(Spelling::tidy).toList());
  }

  private void fill(Sheet worksheet, TableHeader header, int indent, TableBuilder table)
      throws IOException {
    int width = header.names().size();
    int previous = header.linesAbove() + (header.headerRow() ? 1 : 0);
    try (Stream<Row> rows = worksheet.openStream()) {
      for (Iterator<Row> next = rows.iterator(); next.hasNext(); ) {
        Row row = next.next();
        int line = row.getRowNum();
        if (line <= previous || row.stream().allMatch(WorkbookCells::isBlank)) {
          continue;
        }
        for (int j = 0; j < Math.max(row.getCellCount(), indent + width); j++) {
          Cell cell = j < row.getCellCount() ? row.getCell(j) : null;
          if (WorkbookCells.lacksResult(cell)) {
            throw new BadInputException(
                "%s, line %d, column %d: its formula has no saved result; open the workbook in a spreadsheet program and save it"
                    .formatted(path, line, j + 1));
          }
          if (j >= indent && j < indent + width) {
            cells.copy(cell, table, j - indent, line);
            if (cell != null && cell.getFormula() != null && WorkbookCells.isBlank(cell)) {
              blankFormulas.set(j - indent);
            }
          } else if (!WorkbookCells.isBlank(cell)) {
            throw new BadInputException(
                "%s, line %d, column %d: the cell lies outside the table; name its column in the header, or clear it"
                    .formatted(path, line, j + 1));
          }
        }
        IntStream.range(previous + 1, line).forEach(blank -> table.skipBlankRow());
        table.keepRow(line);
        previous = line;
      }
    }
  }
}
