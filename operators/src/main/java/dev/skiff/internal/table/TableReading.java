package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What all readers of tables share: the site's options, and the decisions that need every cell. A
 * first pass takes cells as they come, and it is repeated if they hold amounts or grouped
 * thousands.
 */
public final class TableReading {
  /** Reads all the rows into a builder. */
  public interface Pass<E extends Exception> {
    void fill(TableBuilder table) throws E;
  }

  /** So few amounts, such as doses of 5% and 10%, stay the levels of a category. */
  private static final int MOST_AMOUNT_LEVELS = 2;

  /** Remarks on how the data was read, with no value from it. */
  public final List<String> notes = new ArrayList<>();

  private final String source;
  private final ReadOptions options;
  private final List<String> names;
  private final RowFormat format;
  private final List<CellRules> rules;
  private final Set<String> numbers;
  private final boolean isTraining;
  private final boolean cellByCell;

  public TableReading(
      String source, TableHeader header, ReadOptions options, Expectation expected) {
    this.source = source;
    this.options = options;
    cellByCell = expected.cellByCell();
    isTraining = expected.format() == null || cellByCell;
    names =
        header.names().stream()
            .map(name -> options.renamed().getOrDefault(Spelling.key(name), name))
            .toList();
    format =
        options.renamed().keySet().containsAll(ColumnNames.keys(header.names()))
            ? RowFormat.TABLE
            : header.format();
    Set<String> keys =
        ColumnNames.keys(Stream.concat(header.names().stream(), names.stream()).toList());
    Set<String> text = ColumnNames.keys(options.text(), keys);
    // Rows to score or to predict may lack a column, such as the label.
    if (isTraining) {
      for (Map.Entry<String, String> renaming : options.renamed().entrySet()) {
        if (!keys.contains(Spelling.key(renaming.getValue()))) {
          requireColumn("--rename", renaming.getKey(), keys);
        }
      }
      options.recoded().keySet().forEach(key -> requireColumn("--recode", key, keys));
      text.forEach(key -> requireColumn("--text", key, keys));
    }
    Set<String> kept = ColumnNames.keys(expected.kept(), keys);
    kept.forEach(key -> requireColumn("--keep", key, keys));
    Set<String> levels = ColumnNames.keys(expected.levels(), keys);
    Set<String> written = ColumnNames.keys(expected.written());
    numbers = ColumnNames.keys(expected.numbers());
    Set<String> ignored = ColumnNames.keys(expected.ignored(), keys);
    Set<String> used = ColumnNames.keys(expected.used(), keys);
    int lastUsed =
        IntStream.range(0, names.size())
            .filter(j -> !names.get(j).isEmpty() && !ignored.contains(Spelling.key(names.get(j))))
            .max()
            .orElse(0);
    rules = new ArrayList<>();
    for (int j = 0; j < names.size(); j++) {
      String key = Spelling.key(names.get(j));
      String oldKey = Spelling.key(header.names().get(j));
      CellRules column = new CellRules();
      column.asWritten = text.contains(key) || text.contains(oldKey) || written.contains(key);
      options.missing().forEach(code -> column.declareMissing(code.strip()));
      Map<String, String> recoded =
          options.recoded().getOrDefault(key, options.recoded().get(oldKey));
      if (recoded != null) {
        recoded.forEach(
            (from, to) ->
                column.replace(
                    from, !column.asWritten && column.isMissing(Spelling.key(to)) ? "" : to));
      }
      column.watchesSpellings = levels.contains(key);
      column.kept = kept.contains(key);
      column.unused =
          ignored.contains(key)
              || (!used.isEmpty()
                  && !used.contains(key)
                  && (j != lastUsed || expected.format() != null));
      Set<String> agreed = expected.missingWordLevels().get(key);
      if (cellByCell) {
        // The codebook says whether such a word is a level.
        column.missingWordIsLevel = word -> true;
        column.keepsEveryWord = !column.unused;
      } else if (agreed != null) {
        column.missingWordIsLevel = agreed::contains;
      } else if (column.asWritten || header.hasNulls()) {
        column.missingWordIsLevel = word -> true;
        column.mayBeNumbers = !column.asWritten && !column.watchesSpellings;
      }
      rules.add(column);
    }
    if (header.linesAbove() > 0) {
      notes.add("the table starts on line " + (header.linesAbove() + 1));
    }
  }

  private void requireColumn(String flag, String key, Set<String> keys) {
    if (!keys.contains(key)) {
      String message =
          "%s: %s names %s, but there is no such column"
              .formatted(source, flag, Spelling.quote(key));
      throw new BadInputException(
          message + "; its columns are " + Spelling.quote(names),
          message + "; check the site's flags");
    }
  }

  /** Whether {@link FastTableReader} may make the first pass. */
  public boolean plain() {
    return rules.stream().allMatch(CellRules::plain);
  }

  /** The rules of the column at this place, which may be changed until a builder is made. */
  CellRules rules(int column) {
    return rules.get(column);
  }

  /** Takes numbers such as 1,234 for thousands, in every column, if this mark is in them. */
  public void groupThousandsBy(char mark) {
    rules.forEach(column -> column.grouping = mark);
  }

  RowFormat format() {
    return format;
  }

  public TableBuilder builder() {
    return builder(new CellStore());
  }

  TableBuilder builder(CellStore store) {
    return new TableBuilder(source, names, rules, store);
  }

  /** Makes all the passes. */
  public <E extends Exception> TableBuilder read(Pass<E> pass) throws E {
    return settle(filled(pass), pass);
  }

  private <E extends Exception> TableBuilder filled(Pass<E> pass) throws E {
    TableBuilder table = builder();
    pass.fill(table);
    return table;
  }

  /** Makes any passes after the first. */
  public <E extends Exception> TableBuilder settle(TableBuilder first, Pass<E> pass) throws E {
    if (cellByCell) {
      return first;
    }
    TableBuilder table = withNumbersSettled(first);
    if (adoptAmounts(table.columns())) {
      table.discard();
      table = withNumbersSettled(filled(pass));
    }
    if (adoptGroupings(table.columns())) {
      table.discard();
      table = withNumbersSettled(filled(pass));
      notes.add("thousands are grouped");
    }
    return table;
  }

  /** In a text column of numbers, a word such as NA is missing, whatever the format is. */
  private TableBuilder withNumbersSettled(TableBuilder table) {
    List<Column> columns = table.columns();
    for (int j = 0; j < columns.size(); j++) {
      if (rules.get(j).mayBeNumbers) {
        columns.get(j).dropMissingWordsAmongNumbers();
      }
    }
    return table;
  }

  private void warnOfMissingWords(List<Column> columns) {
    List<String> holders =
        IntStream.range(0, columns.size())
            .filter(j -> !rules.get(j).asWritten && !rules.get(j).unused)
            .mapToObj(columns::get)
            .filter(column -> !column.missingWordLevels().isEmpty())
            .map(Column::name)
            .toList();
    if (isTraining && !holders.isEmpty()) {
      notes.add(
          ("warning: in %s, a word such as NA is a level, because this format has nulls of its own; if it"
                  + " means a missing value, name it as in --recode %s, and if not, give sites with text files --text %s")
              .formatted(
                  Spelling.quote(holders),
                  Text.shellWord(holders.get(0) + ":NA="),
                  Text.shellWord(String.join(",", holders))));
    }
  }

  private boolean adoptAmounts(List<Column> columns) {
    for (int j = 0; j < columns.size(); j++) {
      Column column = columns.get(j);
      CellRules own = rules.get(j);
      own.amounts =
          !own.watchesSpellings
              && !own.asWritten
              && column.holdsAmountsAsWords()
              && (column.numberCount() > 0
                  || numbers.contains(column.key())
                  || column.words().all().stream()
                          .filter(word -> !Spelling.isMissing(word.key()))
                          .count()
                      > MOST_AMOUNT_LEVELS);
    }
    return rules.stream().anyMatch(own -> own.amounts);
  }

  private boolean adoptGroupings(List<Column> columns) {
    DecimalMarks marks = new DecimalMarks(source, columns, options.decimal());
    for (int j = 0; j < columns.size(); j++) {
      rules.get(j).grouping = marks.grouping(columns.get(j));
      columns.get(j).ambiguousPoint = marks.isAmbiguous(columns.get(j));
    }
    return rules.stream().anyMatch(own -> own.grouping != NumberParser.NO_GROUPING);
  }

  /** Finishes the table. The digests are those of {@link Sheet.Origin}. */
  public Table finish(TableBuilder table, long fingerprint, long order) {
    if (cellByCell) {
      return table.buildAny(format, fingerprint, order, notes);
    }
    if (table.innerBlanks() > 0) {
      notes.add("skipped " + Text.count(table.innerBlanks(), "row") + " with every cell blank");
    }
    warnOfMissingWords(table.columns());
    Table whole = table.build(format, options.fingerprint(fingerprint), order, notes);
    SummaryRows.refuseMarkedRow(whole);
    return UnnamedColumns.drop(whole, notes);
  }
}
