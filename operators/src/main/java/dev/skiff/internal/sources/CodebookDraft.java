package dev.skiff.internal.sources;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.WordDictionary;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A codebook that is drafted from a site's table. It holds no value of a single row: a level is
 * shared by several rows, and a range ends at round numbers that do not depend on the few most
 * extreme rows.
 *
 * @param remarks what its reviewer should know. They stay at the site.
 */
public record CodebookDraft(Codebook codebook, List<String> remarks) {
  /** The fewest rows behind a level or the end of a range, as statistical offices often require. */
  public static final int LEAST_ROWS = 10;

  /** A numeric column with no more values may be codes, so they are listed as levels too. */
  private static final int MOST_CODES = 20;

  /** A range reaches at least this many times as far as the data, since a wide one costs little. */
  private static final double MARGIN = 2;

  public static CodebookDraft of(Path data, ReadOptions options) {
    Sheet sheet = Sheets.read(data, options, Expectation.NONE);
    check(sheet instanceof Table, data + " holds LIBSVM rows, and a private job needs a table");
    List<CodebookEntry> entries = new ArrayList<>();
    List<String> remarks = new ArrayList<>();
    for (Column column : sheet.columns()) {
      entry(column.requireOwnName(), sheet.rows(), remarks).ifPresent(entries::add);
    }
    check(
        !entries.isEmpty(),
        "%s has no column with %d rows to draft an entry from; write the codebook by hand"
            .formatted(data, LEAST_ROWS));
    return new CodebookDraft(new Codebook(List.copyOf(entries)), remarks);
  }

  private static Optional<CodebookEntry> entry(Column column, int rows, List<String> remarks) {
    String name = Spelling.quote(column.name());
    boolean numeric = column.numberCount() > column.wordCount();
    double[] numbers =
        IntStream.range(0, rows)
            .mapToDouble(column::number)
            .filter(Double::isFinite)
            .sorted()
            .toArray();
    boolean hasLevels =
        !numeric || Arrays.stream(numbers).distinct().limit(MOST_CODES + 1).count() <= MOST_CODES;
    Map<String, List<String>> spellings = new TreeMap<>();
    for (int row = 0; hasLevels && row < rows; row++) {
      if (!column.isMissing(row) && column.code(row) != WordDictionary.OVERFLOW) {
        String text = column.text(row);
        spellings.computeIfAbsent(Spelling.key(text), key -> new ArrayList<>()).add(text);
      }
    }
    List<String> levels =
        spellings.values().stream()
            .filter(texts -> texts.size() >= LEAST_ROWS)
            .map(CodebookDraft::commonest)
            .filter(level -> !numeric || !Double.isNaN(Spelling.number(level)))
            .toList();
    if (numeric ? numbers.length < LEAST_ROWS : levels.isEmpty()) {
      remarks.add(
          name + " is left out, because no " + LEAST_ROWS + " rows share a value or a range");
      return Optional.empty();
    }
    if (!numeric && levels.size() < spellings.size()) {
      remarks.add(
          "%s has %s of under %d rows, which the draft leaves out; list any that are public"
              .formatted(name, Text.count(spellings.size() - levels.size(), "level"), LEAST_ROWS));
    }
    return Optional.of(
        numeric
            ? ofNumbers(column.name(), numbers, levels)
            : CodebookEntry.ofLevels(column.name(), levels));
  }

  private static String commonest(List<String> spellings) {
    return Collections.max(
            spellings.stream()
                .collect(Collectors.groupingBy(text -> text, TreeMap::new, Collectors.counting()))
                .entrySet(),
            Map.Entry.comparingByValue())
        .getKey();
  }

  /** A column of 0 and 1 gets both, since this site may have few rows or none of one of them. */
  private static CodebookEntry ofNumbers(String name, double[] sorted, List<String> levels) {
    double least = Math.min(0, sorted[LEAST_ROWS - 1]);
    double most = Math.max(0, sorted[sorted.length - LEAST_ROWS]);
    if (least == 0 && most <= 1 && !levels.isEmpty() && Set.of("0", "1").containsAll(levels)) {
      return new CodebookEntry(name, 0, 1, List.of("0", "1"));
    }
    return new CodebookEntry(
        name,
        -beyond(-least) + 0.0,
        least == most ? 1 : beyond(most),
        levels.size() > 1 ? levels : List.of());
  }

  /** The first power of ten past a size with its margin, or 0 for 0. */
  private static double beyond(double size) {
    return size == 0
        ? 0
        : Math.min(
            DataLimits.MAGNITUDE,
            Double.parseDouble("1e" + (int) Math.ceil(Math.log10(MARGIN * size))));
  }
}
