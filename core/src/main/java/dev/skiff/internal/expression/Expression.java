package dev.skiff.internal.expression;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.Spelling;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A checked expression. It is immutable, so any number of threads may share it. */
public final class Expression {
  private final SourceText source;
  private final Compiler.Computation computation;
  private final Map<String, Syntax.ColumnName> columns;
  private final Set<String> dateColumns;
  private final List<String> levels;

  /**
   * The expression in a flag's text from this place on; a {@link BadInputException} gives the place
   * and the cause of any error.
   */
  Expression(SourceText source, int from) {
    this(source, ExpressionParser.parse(source, from), from);
  }

  /** The expression that has been parsed from this place on. */
  Expression(SourceText source, Syntax syntax, int from) {
    this.source = source;
    Compiler compiler = new Compiler(source);
    try {
      computation = compiler.compile(syntax);
      // On a row with no values, only the expression's own text can be unfit.
      Map<String, Values> blank = new HashMap<>();
      compiler.columns.keySet().forEach(key -> blank.put(key, Values.of(Double.NaN)));
      var unused = computation.on(blank, 1);
    } catch (UnfitValue e) {
      int place = source.text().indexOf(e.text, from);
      throw source.fault(
          place < 0 ? from : place,
          Spelling.quote(e.text)
              + " "
              + e.getMessage()
              + "; put a column's name in backquotes or in no quotes");
    }
    columns = compiler.columns;
    dateColumns = compiler.dateColumns;
    levels =
        syntax instanceof Syntax.Application call && call.function().equals("cut")
            ? compiler.intervals(call).labels().stream().map(label -> label.text).toList()
            : List.of();
  }

  /** The names of the columns that it reads. */
  public List<String> columns() {
    return columns.values().stream().map(Syntax.ColumnName::name).toList();
  }

  /** The names of the columns that it takes for dates. */
  Set<String> dateColumns() {
    return dateColumns;
  }

  /** The labels of a {@code cut} in their own order, and none for any other expression. */
  public List<String> levels() {
    return levels;
  }

  /**
   * Refuses the first column that it reads and that is not among these names, and offers the
   * nearest.
   */
  void requireColumns(Collection<String> present) {
    Set<String> keys = ColumnNames.keys(present);
    columns.forEach(
        (key, column) -> {
          if (!keys.contains(key)) {
            throw source.fault(
                column.place(),
                "there is no column "
                    + Spelling.quote(column.name())
                    + Spelling.nearest(column.name(), present)
                        .map(near -> "; the nearest name is " + Spelling.quote(near))
                        .orElse("; check the header, or put it in quotes if it is text"));
          }
        });
  }

  /**
   * Its values in so many rows, whose columns are given by key; an {@link UnfitValue} if it cannot
   * use one of theirs.
   */
  Values on(Map<String, Values> byKey, int rows) {
    try {
      return computation.on(byKey, rows);
    } catch (UnfitValue e) {
      throw e.in(source);
    }
  }

  /** Whether it is TRUE in each row. A missing value is not. */
  boolean[] holds(Map<String, Values> byKey, int rows) {
    Values values = on(byKey, rows);
    boolean[] holds = new boolean[rows];
    try {
      for (int row = 0; row < rows; row++) {
        holds[row] = Math.abs(values.number(row)) > 0;
      }
    } catch (UnfitValue e) {
      throw e.in(source);
    }
    return holds;
  }
}
