package dev.skiff.internal.read.text;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.CsvRecordHandler;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.NumberParser;
import dev.skiff.internal.table.TableBuilder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * How a table's lines are cut into cells.
 *
 * @param separator a space stands for any run of spaces and tabs
 * @param padded whether spaces may stand outside a cell's quotes, which needs a slower parser
 */
public record Dialect(char separator, boolean padded) {
  /** In order of preference, as a comma may be a decimal mark and a space part of a name. */
  private static final List<Character> SEPARATORS = List.of('\t', ';', '|', ',', ' ');

  /** Only the last rows of the sample are tested for numbers, since the first may be headers. */
  private static final int SCORED_ROWS = 8;

  /** Cutting names and dates at their spaces can also yield numbers, so spaces must win clearly. */
  private static final double SPACE_PENALTY = 0.1;

  /** One record at the top of a file. */
  public record SplitLine(int line, List<String> cells) {
    boolean isComment() {
      return cells.get(0).startsWith("#");
    }

    /** The number of cells up to the last that is not blank. */
    public int extent() {
      int extent = cells.size();
      while (extent > 0 && cells.get(extent - 1).isEmpty()) {
        extent--;
      }
      return extent;
    }

    /** How many cells pass a test. */
    public int count(Predicate<String> test) {
      return (int) cells.stream().filter(test).count();
    }

    /** The record with just these columns, padded with blanks where it is shorter. */
    public SplitLine between(int from, int to) {
      return new SplitLine(line, IntStream.range(from, to).mapToObj(this::cell).toList());
    }

    String cell(int column) {
      return column < cells.size() ? cells.get(column) : "";
    }
  }

  /**
   * How much like a table some rows look.
   *
   * @param regularity the fraction of the rows that have the commonest width
   * @param score the regularity plus a reward for cells that come out as numbers
   */
  private record TableFit(double regularity, double score) {
    static final TableFit NONE = new TableFit(0, 0);

    /** A less preferred separator may not win by leaving out a row, which would be the header. */
    boolean beats(TableFit preferred) {
      return score > preferred.score && regularity >= preferred.regularity;
    }
  }

  /** The dialect under which these first lines look most like a table. */
  static Dialect detect(String file, List<String> lines) throws IOException {
    String text = String.join("\n", lines);
    Dialect best = new Dialect(',', false);
    TableFit bestFit = TableFit.NONE;
    for (char separator : SEPARATORS) {
      if (text.indexOf(separator) >= 0) {
        String edge = Pattern.quote(String.valueOf(separator));
        boolean padded =
            separator != ' '
                && (text.contains(" \"") || text.contains("\" "))
                && Pattern.compile("(?m)(?:^|" + edge + ") ++\"|\" ++(?:$|" + edge + ")")
                    .matcher(text)
                    .find();
        Dialect dialect = new Dialect(separator, padded);
        TableFit fit = dialect.fit(dialect.rows(file, lines));
        if (fit.beats(bestFit)) {
          best = dialect;
          bestFit = fit;
        }
      }
    }
    return best;
  }

  /**
   * Numbers are weighed by their length, so that cutting one at its decimal comma gains nothing.
   */
  private TableFit fit(List<SplitLine> all) {
    List<SplitLine> rows = all.stream().filter(row -> !row.isComment()).toList();
    int width = commonWidth(rows);
    List<SplitLine> fitting = rows.stream().filter(row -> row.cells().size() == width).toList();
    double regularity = (double) fitting.size() / rows.size();
    if (width < 2 || (separator == ' ' && regularity <= 0.5)) {
      return TableFit.NONE;
    }
    List<SplitLine> tail =
        fitting.subList(Math.max(0, fitting.size() - SCORED_ROWS), fitting.size());
    double numbers = 0;
    double words = 0;
    for (SplitLine row : tail) {
      for (String cell : row.cells()) {
        if (NumberParser.isNumber(cell)) {
          numbers += cell.length();
        } else if (!Spelling.isMissing(Spelling.key(cell))) {
          words += cell.length();
        }
      }
    }
    double score = regularity + numbers / Math.max(1, numbers + words) / 2;

    return new TableFit(regularity, separator == ' ' ? score - SPACE_PENALTY : score);
  }

  /** The commonest number of cells, or the larger of two that are as common. */
  static int commonWidth(List<SplitLine> rows) {
    Map<Integer, Long> counts =
        rows.stream()
            .collect(Collectors.groupingBy(row -> row.cells().size(), Collectors.counting()));
    return counts.entrySet().stream()
        .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry::getKey))
        .map(Map.Entry::getKey)
        .orElse(0);
  }

  /** The records in these lines that are not blank, as far as they can be parsed. */
  List<SplitLine> rows(String file, List<String> lines) throws IOException {
    String text = String.join("\n", lines);
    List<SplitLine> rows = new ArrayList<>();
    try (CsvReader<CsvRecord> csv =
        parser()
            .allowExtraCharsAfterClosingQuote(!padded)
            .build(
                CsvRecordHandler.builder().maxFields(2 * DataLimits.COLUMNS + 2).build(),
                separator == ' ' ? squeeze(lines) : text)) {
      for (CsvRecord record : csv) {
        SplitLine row =
            new SplitLine(
                (int) record.getStartingLineNumber(),
                record.getFields().stream().map(Spelling::tidy).toList());
        if (row.extent() > 0) {
          rows.add(row);
        }
      }
    } catch (CsvParseException e) {
      if (e.getCause() != null
          && String.valueOf(e.getCause().getMessage()).contains("surpassed the maximum limit")) {
        TableBuilder.checkWidth(file, Integer.MAX_VALUE);
      }
      // Either this is the wrong dialect, or reading the whole file will report the line.
    }
    return rows;
  }

  private static String squeeze(List<String> lines) {
    return lines.stream()
        .map(line -> line.strip().replaceAll("[ \t]+", " "))
        .collect(Collectors.joining("\n"));
  }

  CsvReader.CsvReaderBuilder parser() {
    return CsvReader.builder()
        .fieldSeparator(separator)
        .trimWhitespacesAroundQuotes(padded)
        .allowExtraFields(true)
        .allowMissingFields(true)
        .maxBufferSize(DataLimits.LINE);
  }

  /** The separator, as messages name it. */
  String separatorName() {
    return List.of("tabs", "semicolons", "bars", "commas", "spaces")
        .get(SEPARATORS.indexOf(separator));
  }
}
