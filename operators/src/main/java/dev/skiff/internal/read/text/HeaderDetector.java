package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.text.Dialect.SplitLine;
import dev.skiff.internal.table.NumberParser;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Decides from a table's first records where it begins, and whether it has a header. */
public final class HeaderDetector {
  /** A title or a row of group names is looked past only if the header is nearer than this. */
  private static final int HEADER_SEARCH_ROWS = 20;

  // A short row of data can count from 0, or hold years, by chance. A header must have this many.
  private static final int MIN_COUNT_ALONE = 4;
  private static final int MIN_COUNT_BESIDE_WORDS = 2;
  private static final int MIN_YEARS = 3;

  /** A long run of rising numbers is unlikely to be data, even if their steps are uneven. */
  private static final int LONG_SERIES = 8;

  private final String file;
  private final List<SplitLine> all;
  private final @Nullable RowFormat expected;
  private final int width;

  /** The records that have the table's width. */
  private final List<SplitLine> rows;

  /** For each column, whether the later half of the {@link #rows} holds more numbers than words. */
  private final boolean[] numeric;

  private HeaderDetector(
      String file, List<SplitLine> all, List<SplitLine> uncommented, @Nullable RowFormat expected) {
    this.file = file;
    this.all = all;
    this.expected = expected;
    int cells = Dialect.commonWidth(uncommented);
    TableBuilder.checkWidth(file, cells);
    // A separator at the end of every line adds no column.
    int extent =
        uncommented.stream()
            .filter(row -> Math.abs(row.cells().size() - cells) <= 1)
            .mapToInt(row -> Math.min(cells, row.extent()))
            .max()
            .orElse(cells);
    width = Math.max(extent, cells - 1);
    rows =
        all.stream()
            .filter(row -> row.cells().size() >= width && row.extent() <= width)
            .filter(
                row ->
                    !row.isComment()
                        || row.count(HeaderDetector::isWord) < width
                        || isDataWithHash(row))
            .toList();
    numeric = new boolean[width];
    List<SplitLine> later =
        rows.subList(Math.min(rows.size(), Math.max(1, rows.size() / 2)), rows.size());
    for (int j = 0; j < width; j++) {
      int numbers = 0;
      int words = 0;
      for (SplitLine row : later) {
        numbers += NumberParser.isNumber(row.cell(j)) ? 1 : 0;
        words += isWord(row.cell(j)) ? 1 : 0;
      }
      numeric[j] = numbers > words;
    }
  }

  /** Finds the header. If {@code expected} is not null, it settles whether there is one. */
  public static TableHeader detect(
      String file, List<SplitLine> rows, @Nullable RowFormat expected) {
    List<SplitLine> uncommented = rows.stream().filter(row -> !row.isComment()).toList();
    if (uncommented.isEmpty()) {
      throw new BadInputException(file + " has no rows of data; check that it was saved whole");
    }
    return new HeaderDetector(file, rows, uncommented, expected).find();
  }

  /** Whether a row that starts with # is data, as in a column of colours. */
  private boolean isDataWithHash(SplitLine row) {
    return all.get(all.size() - 1).isComment() && row.cells().size() == width;
  }

  private TableHeader find() {
    int start = 0;
    while (start + 1 < rows.size() && isAboveHeader(start)) {
      start++;
    }
    SplitLine first = rows.get(start);
    List<SplitLine> body = rows.subList(start + 1, rows.size());
    List<SplitLine> above = all.subList(0, all.indexOf(first));
    List<String> irregularHeader =
        above.isEmpty() || expected == RowFormat.HEADERLESS
            ? List.of()
            : irregularHeader(above.get(above.size() - 1), rows.subList(start, rows.size()));
    boolean header =
        (expected == null || !irregularHeader.isEmpty())
            ? isHeader(first, body)
            : (expected == RowFormat.TABLE || Spelling.key(first.cell(0)).equals("c1"));
    if (!header && !irregularHeader.isEmpty()) {
      above.subList(0, above.size() - 1).forEach(row -> checkIsTitle(row, true));
      return new TableHeader(RowFormat.TABLE, irregularHeader, first.line() - 1, false);
    }
    above.forEach(row -> checkIsTitle(row, header));
    if (header) {
      return new TableHeader(
          RowFormat.TABLE, List.copyOf(first.cells().subList(0, width)), first.line() - 1, true);
    }
    List<String> names = IntStream.rangeClosed(1, width).mapToObj(j -> "c" + j).toList();
    return new TableHeader(RowFormat.HEADERLESS, names, first.line() - 1, false);
  }

  /**
   * The names in a header that is not an ordinary row, or an empty list. NumPy writes the header as
   * a comment, and R leaves out the cell above its row numbers.
   */
  private List<String> irregularHeader(SplitLine row, List<SplitLine> body) {
    List<String> cells = new ArrayList<>(row.cells());
    String head = cells.get(0);
    if (!head.startsWith("#")) {
      boolean numbered =
          body.size() > 1
              && IntStream.range(0, body.size())
                  .allMatch(i -> body.get(i).cell(0).equals(Integer.toString(i + 1)));
      boolean fits =
          width > 2 && cells.size() == width - 1 && cells.stream().allMatch(HeaderDetector::isWord);
      cells.add(0, "");
      return numbered && fits ? cells : List.of();
    }
    if (head.equals("#") && cells.size() == width + 1) {
      cells.remove(0);
    } else if (head.length() > 1 && !Spelling.key(head).startsWith("# of ")) {
      cells.set(0, head.substring(1).strip());
    }
    return cells.size() == width && cells.stream().allMatch(HeaderDetector::isWord)
        ? cells
        : List.of();
  }

  /** Whether a row is a padded title or a row of group names, with a fuller header below it. */
  private boolean isAboveHeader(int index) {
    SplitLine row = rows.get(index);
    if (row.isComment() && !isDataWithHash(row)) {
      return true;
    }
    long distinct = row.cells().stream().filter(cell -> !cell.isEmpty()).distinct().count();
    if (distinct == width || (distinct == width - 1 && width > 2 && row.cell(0).isEmpty())) {
      return false;
    }
    if (!isWord(row.cells().stream().filter(cell -> !cell.isEmpty()).findFirst().orElse(""))) {
      return false;
    }
    for (int next = index + 1;
        next < Math.min(rows.size() - 1, index + HEADER_SEARCH_ROWS);
        next++) {
      SplitLine candidate = rows.get(next);
      List<SplitLine> body = rows.subList(next + 1, rows.size());
      if (candidate.count(HeaderDetector::isWord) >= Math.max(width - 1, distinct + 1)
          && candidate.count(NumberParser::isNumber) == 0
          && (wordsOverNumbers(candidate) > 0 || (distinct == 1 && isHeader(candidate, body)))) {
        return true;
      }
    }
    return false;
  }

  private boolean isHeader(SplitLine first, List<SplitLine> body) {
    int numbers = first.count(NumberParser::isNumber);
    int words = first.count(HeaderDetector::isWord);
    int misplaced = wordsOverNumbers(first);
    int recurringWords = recurringWords(first, body);
    if (numbers == 0) {
      return misplaced > 0 || (2 * recurringWords < words && !first.cells().contains("?"));
    }
    if (misplaced == 0 && isYears(first, body)) {
      return true;
    }
    if (misplaced == 0) {
      // Data frames number their columns from 0 by default.
      return recurringWords == 0
          && numbers >= (words > 0 ? MIN_COUNT_BESIDE_WORDS : MIN_COUNT_ALONE)
          && countsFromZero(first)
          && !body.isEmpty();
    }
    if (misplaced >= numbers || isSeries(first)) {
      return true;
    }
    int column =
        IntStream.range(0, width)
            .filter(j -> numeric[j] && isWord(first.cell(j)))
            .findFirst()
            .orElse(0);
    throw new BadInputException(
        ("%s, line %d, column %d: a word among numbers, so this could be the header or a row of"
                + " data; correct the value, or start each column's name with a letter")
            .formatted(file, first.line(), column + 1));
  }

  /** Refuses to skip a line that looks like data, or like a header of the wrong width. */
  private void checkIsTitle(SplitLine row, boolean headerFound) {
    if (row.isComment() || row.extent() < 2) {
      return;
    }
    boolean data = 2 * row.count(NumberParser::isNumber) > row.extent();
    boolean nearlyFits = Math.abs(row.extent() - width) <= Math.max(1, width / 4);
    if ((data && !headerFound) || (nearlyFits && !headerFound) || (data && nearlyFits)) {
      throw new BadInputException(
          "%s, line %d: it has %s, but the lines below have %d; correct or remove the line"
              .formatted(file, row.line(), Text.count(row.cells().size(), "cell"), width));
    }
  }

  private int wordsOverNumbers(SplitLine row) {
    return (int) IntStream.range(0, width).filter(j -> numeric[j] && isWord(row.cell(j))).count();
  }

  /** How many of the row's words occur again further down their column. */
  private int recurringWords(SplitLine row, List<SplitLine> body) {
    IntPredicate recurs =
        j -> body.stream().anyMatch(below -> below.cell(j).equalsIgnoreCase(row.cell(j)));
    return (int) IntStream.range(0, width).filter(j -> isWord(row.cell(j))).filter(recurs).count();
  }

  /** Whether the row is a run of years, above rows that hold none. */
  private boolean isYears(SplitLine row, List<SplitLine> body) {
    Predicate<String> year = cell -> cell.matches("(19|20)[0-9]{2}");
    return row.count(year) >= Math.max(MIN_YEARS, row.count(NumberParser::isNumber))
        && isSeries(row)
        && !body.isEmpty()
        && body.stream().allMatch(below -> below.count(year) < 2);
  }

  private static boolean countsFromZero(SplitLine row) {
    List<String> numbers = row.cells().stream().filter(NumberParser::isNumber).toList();
    return IntStream.range(0, numbers.size()).allMatch(j -> numbers.get(j).equals("" + j));
  }

  /** Whether the row's numbers rise in even steps, as years or wavelengths do. */
  private static boolean isSeries(SplitLine row) {
    double[] values =
        row.cells().stream().mapToDouble(Spelling::number).filter(v -> !Double.isNaN(v)).toArray();
    for (int j = 1; j < values.length; j++) {
      if (values[j] <= values[j - 1]) {
        return false;
      }
      if (values.length < LONG_SERIES
          && values[j] - values[j - 1] != (values.length > 2 ? values[1] - values[0] : 1)) {
        return false;
      }
    }
    return values.length > 1;
  }

  private static boolean isWord(String cell) {
    return !NumberParser.isNumber(cell) && !Spelling.isMissing(Spelling.key(cell));
  }
}
