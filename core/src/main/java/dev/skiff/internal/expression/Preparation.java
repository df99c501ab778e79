package dev.skiff.internal.expression;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A job's derived columns and its filter, ready to be applied to blocks of rows. Any number of
 * threads may share it.
 */
public final class Preparation {
  /** The most derived columns of a job. */
  public static final int MOST_DERIVED = 100;

  /**
   * A column that is worked out from the file's columns and from those derived before it. It
   * replaces any of its name.
   */
  public record Derivation(String name, Expression expression) {
    public String key() {
      return Spelling.key(name);
    }
  }

  private final List<Derivation> derivations;
  private final @Nullable Expression filter;

  /** The formula whose columns a table must have, or null. Its own derivations come last. */
  private final @Nullable Formula formula;

  /** Whether it serves a fitted model, whose user cannot change the expressions. */
  private final boolean fitted;

  private Preparation(
      List<Derivation> derivations,
      @Nullable Expression filter,
      @Nullable Formula formula,
      boolean fitted) {
    this.fitted = fitted;
    this.formula = formula;
    this.derivations = derivations;
    this.filter = filter;
  }

  /**
   * Parses the expressions, or throws a {@link BadInputException} with the place and the cause of
   * an error.
   */
  public static Preparation of(RowExpressions given) {
    BadInputException.check(
        given.derived().size() <= MOST_DERIVED,
        "--derive is given more than " + MOST_DERIVED + " times, which is the limit");
    Formula formula = given.formula() == null ? null : new Formula(given.formula(), given.rates());
    return new Preparation(
        Stream.concat(
                given.derived().stream().map(Preparation::derivation),
                formula == null ? Stream.empty() : formula.derivations().stream())
            .toList(),
        given.where() == null ? null : new Expression(new SourceText("--where", given.where()), 0),
        formula,
        /* fitted= */ false);
  }

  private static Derivation derivation(String text) {
    SourceText source = new SourceText("--derive", text);
    Lexer lexer = new Lexer(source, 0);
    Lexer.Token name = lexer.next();
    Lexer.Token sign = lexer.next();
    if ((name.kind() != Lexer.TokenKind.NAME && name.kind() != Lexer.TokenKind.QUOTED_NAME)
        || Spelling.key(name.text()).isEmpty()
        || !sign.is("=")) {
      throw source.fault(
          0,
          "it must begin with the new column's name and =, as in decades=age/10; put a name with spaces in backquotes");
    }
    return new Derivation(Spelling.tidy(name.text()), new Expression(source, sign.place() + 1));
  }

  public List<Derivation> derivations() {
    return derivations;
  }

  /** Whether it names no column at all. */
  public boolean isEmpty() {
    return derivations.isEmpty() && filter == null && formula == null;
  }

  public boolean filters() {
    return filter != null;
  }

  /** The keys of the derived columns. */
  public Set<String> derivedKeys() {
    return derivations.stream().map(Derivation::key).collect(Collectors.toSet());
  }

  /** The part that these columns of a fitted model need, with or without the filter. */
  public Preparation neededFor(Collection<String> columns, boolean filtered) {
    Expression kept = filtered ? filter : null;
    Set<String> wanted = new HashSet<>(ColumnNames.keys(columns));
    wanted.addAll(ColumnNames.keys(kept == null ? List.of() : kept.columns()));
    List<Derivation> needed = new ArrayList<>();
    for (int i = derivations.size() - 1; i >= 0; i--) {
      Derivation derived = derivations.get(i);
      if (wanted.remove(derived.key())) {
        needed.add(0, derived);
        wanted.addAll(ColumnNames.keys(derived.expression.columns()));
      }
    }
    return new Preparation(needed, kept, null, /* fitted= */ true);
  }

  /** The names of the file's own columns that it reads. */
  public List<String> sources() {
    Map<String, String> sources = new LinkedHashMap<>();
    List<Expression> all = expressions();
    for (int i = 0; i < all.size(); i++) {
      List<String> earlier = derivations.subList(0, i).stream().map(Derivation::key).toList();
      all.get(i).columns().stream()
          .filter(name -> !earlier.contains(Spelling.key(name)))
          .forEach(name -> sources.putIfAbsent(Spelling.key(name), name));
    }
    return List.copyOf(sources.values());
  }

  /** The names of the columns that it takes for dates. */
  public List<String> dateColumns() {
    return expressions().stream()
        .flatMap(expression -> expression.dateColumns().stream())
        .distinct()
        .toList();
  }

  /** The derivations' expressions in order, and then the filter. */
  private List<Expression> expressions() {
    return Stream.concat(
            derivations.stream().map(Derivation::expression), Stream.ofNullable(filter))
        .toList();
  }

  /** Refuses a file with these columns if it lacks one that is read. */
  public void requireColumns(List<String> own) {
    if (formula != null) {
      List<Derivation> earlier =
          derivations.subList(0, derivations.size() - formula.derivations().size());
      formula.requireColumns(
          Stream.concat(own.stream(), earlier.stream().map(Derivation::name)).toList());
    }
    List<Expression> all = expressions();
    for (int i = 0; i < all.size(); i++) {
      all.get(i)
          .requireColumns(
              Stream.concat(own.stream(), derivations.subList(0, i).stream().map(Derivation::name))
                  .toList());
    }
  }

  /**
   * As {@link #apply} for one row, but no value is a fault. An expression that cannot use the row's
   * values is missing, and a filter that cannot is not passed.
   *
   * @param settle is given each derivation with its value, and returns the value to go on with
   */
  public boolean applySilently(
      Map<String, Values> byKey, BiFunction<Derivation, Values, Values> settle) {
    for (Derivation derived : derivations) {
      Values value;
      try {
        value = derived.expression.on(byKey, 1);
      } catch (RuntimeException unfit) {
        value = Values.of(Double.NaN);
      }
      byKey.put(derived.key(), settle.apply(derived, value));
    }
    try {
      return filter == null || filter.holds(byKey, 1)[0];
    } catch (RuntimeException unfit) {
      return false;
    }
  }

  /**
   * Adds the derived columns to a block of rows, and says which rows pass the filter.
   *
   * @param byKey the {@link #sources} at first
   * @throws UnfitValue also if a row that passes has a derived number that no model can use
   */
  public boolean[] apply(Map<String, Values> byKey, int rows) {
    derivations.forEach(derived -> byKey.put(derived.key(), derived.expression.on(byKey, rows)));
    boolean[] passes = filter == null ? new boolean[rows] : filter.holds(byKey, rows);
    if (filter == null) {
      Arrays.fill(passes, true);
    }
    for (Derivation derived : derivations) {
      double[] numbers = requireNonNull(byKey.get(derived.key())).numbers();
      for (int row = 0; row < rows; row++) {
        if (Math.abs(numbers[row]) > DataLimits.MAGNITUDE && passes[row]) {
          throw new UnfitValue(
              row,
              new TextValue(Double.toString(numbers[row]), derived.name),
              "is what its expression gives, and is infinite or too large; "
                  + (fitted
                      ? "the model cannot take such a row, so correct it or take it out of the data"
                      : "leave such rows out with --where, or make them NA with ifelse"));
        }
      }
    }
    return passes;
  }
}
