package dev.skiff.internal.table;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.expression.TextValue;
import dev.skiff.internal.expression.UnfitValue;
import dev.skiff.internal.expression.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Adds a job's derived columns to a table, and finds the rows that pass its filter. The table's own
 * cells are shared, and stay as they are.
 */
public final class DerivedTable {
  /** A block is one chunk of a derived column, and its intermediate values stay in cache. */
  private static final int BLOCK_BITS = 10;

  private final Table table;
  private final int[] allRows;
  private final double[] written = new double[1 << BLOCK_BITS];

  /** The text of each of a column's words, made when a row first has it. */
  private final Map<Column, @Nullable TextValue[]> words = new HashMap<>();

  private DerivedTable(Table table) {
    this.table = table;
    allRows = IntStream.range(0, table.rows()).toArray();
  }

  /**
   * The prepared sheet, which is the given one if there is nothing to do; a {@link
   * BadInputException} if the expressions do not fit it.
   */
  public static Sheet of(Sheet sheet, Preparation preparation) {
    if (preparation.isEmpty()) {
      return sheet;
    }
    if (!(sheet instanceof Table table)) {
      throw sheet.fault(
          "LIBSVM rows have no named columns; leave out --where, --derive and --formula");
    }
    try {
      preparation.requireColumns(table.columns().stream().map(Column::name).toList());
    } catch (BadInputException e) {
      throw sheet.fault(e.shareable());
    }
    return preparation.derivations().isEmpty() && !preparation.filters()
        ? table
        : new DerivedTable(table).prepare(preparation);
  }

  private Table prepare(Preparation preparation) {
    Map<String, Column> own = table.byKey();
    List<Column> sources =
        preparation.sources().stream()
            .map(name -> requireNonNull(own.get(Spelling.key(name))).requireOwnName())
            .toList();
    // The table's store frees its chunks in order of row, so it cannot take further columns.
    CellStore store = new CellStore(/* alwaysOnHeap= */ true);
    Map<String, Column> derived = new LinkedHashMap<>();
    preparation
        .derivations()
        .forEach(
            one ->
                derived.put(
                    one.key(),
                    new Column(
                        table.origin().name(), one.name(), BLOCK_BITS, new CellRules(), store)));
    int[] passing = new int[allRows.length];
    int passed = 0;
    for (int first = 0; first < allRows.length; first += 1 << BLOCK_BITS) {
      int count = Math.min(1 << BLOCK_BITS, allRows.length - first);
      Map<String, Values> block = new HashMap<>();
      for (Column source : sources) {
        block.put(source.key(), read(source, first, count));
      }
      int[] kept = indices(apply(preparation, block, first, count));
      passed = append(kept, first, passing, passed);
      for (Column column : derived.values()) {
        Values values = requireNonNull(block.get(column.key()));
        writeNumbers(values.numbers(), kept, column);
        if (values.texts().length > 0) {
          writeTexts(values, kept, first, column);
        }
        column.closeChunk(count);
      }
    }
    derived.values().forEach(Column::finish);
    List<Column> columns = new ArrayList<>(table.columns());
    columns.replaceAll(column -> derived.getOrDefault(column.key(), column));
    derived.values().stream()
        .filter(column -> !own.containsKey(column.key()))
        .forEach(columns::add);
    return new Table(
        table.origin(),
        table.format(),
        List.copyOf(columns),
        table.store(),
        table.ownColumns(),
        preparation.filters() ? Arrays.copyOf(passing, passed) : null);
  }

  private static int[] indices(boolean[] passes) {
    int[] rows = new int[passes.length];
    int count = 0;
    for (int row = 0; row < passes.length; row++) {
      rows[count] = row;
      count += passes[row] ? 1 : 0;
    }
    return Arrays.copyOf(rows, count);
  }

  /** Puts a block's rows into the table's from {@code at} on, and returns where they end. */
  private static int append(int[] kept, int first, int[] passing, int at) {
    for (int i = 0; i < kept.length; i++) {
      passing[at + i] = first + kept[i];
    }
    return at + kept.length;
  }

  private boolean[] apply(
      Preparation preparation, Map<String, Values> block, int first, int count) {
    try {
      return preparation.apply(block, count);
    } catch (UnfitValue e) {
      String column = e.column.isEmpty() ? "(in an expression)" : e.column;
      throw new Cell(
              table.origin().name(),
              table.origin().lines()[first + e.row],
              column,
              e.text,
              /* first= */ false)
          .fault(String.valueOf(e.getMessage()));
    }
  }

  private Values read(Column column, int first, int count) {
    double[] numbers = new double[count];
    column.gather(allRows, first, first + count, numbers, 0);
    if (column.wordCount() == 0) {
      return Values.of(numbers);
    }
    @Nullable TextValue[] known =
        words.computeIfAbsent(column, added -> new TextValue[column.words().all().size() + 1]);
    @Nullable TextValue[] texts = new TextValue[count];
    for (int row = 0; row < count; row++) {
      texts[row] = text(column, first + row, known);
    }
    return new Values(numbers, texts);
  }

  private @Nullable TextValue text(Column column, int row, @Nullable TextValue[] known) {
    char code = column.code(row);
    if (code == WordDictionary.OVERFLOW) {
      if (!column.keepsOriginals()) {
        throw table.fault(
            "column %s has too many different values for an expression; if they are dates, put it in as.Date()"
                .formatted(Spelling.quote(column.name())));
      }
      return new TextValue(column.original(row), column.name());
    }
    if (code != WordDictionary.NONE && known[code] == null) {
      known[code] = new TextValue(column.text(row), column.name());
    }
    return known[code];
  }

  /**
   * A row that does not pass gets no value, so that its levels and its faults count for nothing.
   */
  private void writeNumbers(double[] numbers, int[] kept, Column into) {
    Arrays.fill(written, Double.NaN);
    for (int row : kept) {
      // Adding 0 turns -0 into 0, as a reader does.
      written[row] = numbers[row] + 0.0;
    }
    into.set(0, written, numbers.length, 0);
  }

  /** Most rows have one of a few texts, each of which is read only once in the block. */
  private void writeTexts(Values values, int[] kept, int first, Column into) {
    IdentityHashMap<TextValue, Character> codes = new IdentityHashMap<>();
    for (int row : kept) {
      TextValue text = values.text(row);
      Character code = codes.get(text);
      if (code != null && code != WordDictionary.NONE) {
        into.setWord(row, code);
      } else if (text != null) {
        into.set(row, Spelling.tidy(text.text), table.origin().lines()[first + row]);
        codes.put(text, into.openCode(row));
      }
    }
  }
}
