package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/**
 * Makes a sheet, all of it on the heap, from rows that another system has read. Text is taken as a
 * file's cell would be. The rows count as lines, from 1.
 */
public final class RowCollector {
  /** What a whole column holds, of which a collector may see only a part. */
  public enum CellKind {
    NUMBERS,
    /** The cells of a text file, in which a word such as NA is missing. */
    FILE_TEXT,
    /** Text from a source with nulls, with numbers in it and no words but such as NA. */
    NUMBERS_AS_TEXT,
    /** Any other text from a source with nulls, in which every word is a level. */
    WORDS
  }

  private final String source;
  private final ReadOptions options;
  private final RowFormat format;
  private final TableBuilder table;
  private final SparseRowsBuilder entries = new SparseRowsBuilder();
  private final LongStream.Builder digests = LongStream.builder();
  private long digest;
  private long fingerprint;
  private int line = 1;
  private int width;

  /** LIBSVM rows have one column, the label, whose name is empty. */
  public RowCollector(
      String source,
      RowFormat format,
      List<String> names,
      List<CellKind> kinds,
      ReadOptions options,
      Expectation expected) {
    this.source = source;
    this.options = options;
    TableReading reading =
        new TableReading(source, new TableHeader(format, names, 0, false), options, expected);
    this.format = reading.format();
    for (int j = 0; j < names.size(); j++) {
      CellRules rules = reading.rules(j);
      if (kinds.get(j) == CellKind.WORDS
          || (kinds.get(j) == CellKind.NUMBERS_AS_TEXT && rules.watchesSpellings)) {
        rules.missingWordIsLevel = word -> true;
      }
      if (kinds.get(j) != CellKind.NUMBERS && options.decimal() != NumberParser.NO_GROUPING) {
        rules.grouping = options.decimal() == ',' ? '.' : ',';
      }
    }
    table = reading.builder(new CellStore(/* alwaysOnHeap= */ true));
  }

  /** Sets the next cell of the current row; NaN is missing. */
  public void set(int column, double value) {
    table.set(column, value, line);
    digest = Digests.mix(digest, Double.doubleToLongBits(value + 0.0));
  }

  /** Sets the next cell of the current row; the empty text is missing. */
  public void set(int column, String text) {
    table.set(column, text, line);
    digest = Digests.mix(digest, text.hashCode());
  }

  /** Sets the features of a LIBSVM row from a vector of this length, whose places count from 0. */
  public void setFeatures(int length, int[] places, double[] values) {
    if (length > DataLimits.INDEX) {
      throw fault("its vector is past the limit of " + DataLimits.INDEX + " features; drop some");
    }
    width = Math.max(width, length);
    for (int i = 0; i < places.length; i++) {
      if (!(Math.abs(values[i]) <= DataLimits.MAGNITUDE)) {
        throw fault("its vector has a value that is not a number of size up to 1e100; correct it");
      }
      entries.add(places[i] + 1, values[i]);
      digest = Digests.mix(Digests.mix(digest, places[i]), Double.doubleToLongBits(values[i]));
    }
  }

  /** An error in the current row. The message may leave the site, so it must quote no value. */
  public BadInputException fault(String message) {
    return new BadInputException(source + ", line " + line + ": " + message);
  }

  /** Ends the current row, all of whose cells are set. */
  public void endRow() {
    if (format == RowFormat.LIBSVM && entries.endRow() >= 0) {
      throw fault("an index occurs twice in its vector; keep one");
    }
    table.keepRow(line++);
    digests.add(digest);
    fingerprint += digest;
    digest = 0;
  }

  /** The sheet, which must have a row. Its fingerprint does not depend on the order of the rows. */
  public Sheet build() {
    Table cells = table.build(format, fingerprint, 0, List.of());
    if (options.decimal() != NumberParser.NO_GROUPING) {
      DecimalMarks marks = new DecimalMarks(source, cells.columns(), options.decimal());
      for (Column column : cells.columns()) {
        // This refuses a mark that contradicts the site's, and the others are then in no doubt.
        var unused = marks.grouping(column);
        column.parser.forgetAllMarks();
      }
    }
    return format == RowFormat.LIBSVM
        ? entries.build(cells, false, width)
        : UnnamedColumns.drop(cells, new ArrayList<>());
  }

  /** The table of rows that were expected cell by cell. It may have none. */
  public Table buildCellByCell() {
    return table.buildAny(format, fingerprint, 0, List.of());
  }

  /** A digest of each row. It can be taken once. */
  public long[] digests() {
    return digests.build().toArray();
  }
}
