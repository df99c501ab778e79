package dev.skiff.internal.expression;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.Spline;
import dev.skiff.internal.data.StudyDesign;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a formula names between its operators: a column, or a call such as {@code log(x)} or {@code
 * factor(x)}.
 *
 * @param name as R prints it
 * @param value the expression that gives its cells
 * @param spline null unless it is one
 */
record Variable(String name, Syntax value, VariableKind kind, @Nullable Spline spline) {
  /** The most features of one spline, which is far more than a study can support. */
  private static final int MOST_SPLINE_WIDTH = 50;

  enum VariableKind {
    /** Numbers or categories, as its values are. */
    PLAIN,
    FACTOR,
    OFFSET,
    STRATUM,
    /** The worker's name, as a category. */
    SITE,
    SITE_STRATUM,
    RANDOM_SITE
  }

  /** The variable in a term, or in an outcome; a {@link BadInputException} if it is not valid. */
  static Variable of(SourceText source, Syntax syntax) {
    if (syntax instanceof Syntax.ColumnName column) {
      return new Variable(
          Spelling.tidy(column.name()),
          column,
          isSite(column) ? VariableKind.SITE : VariableKind.PLAIN,
          null);
    }
    if (!(syntax instanceof Syntax.Application call)
        || !ExpressionParser.isPlainName(call.function())) {
      throw source.fault(
          syntax.place(),
          "a column or a function is expected; put arithmetic and comparisons in I()");
    }
    String name = nameOf(source, call);
    return switch (call.function()) {
      case "I" -> new Variable(name, argument(source, call), VariableKind.PLAIN, null);
      case "factor", "as.factor" -> {
        Syntax value = argument(source, call);
        yield isSite(value)
            ? of(source, value)
            : new Variable(name, value, VariableKind.FACTOR, null);
      }
      case "offset" -> new Variable(name, argument(source, call), VariableKind.OFFSET, null);
      case "ns" -> {
        Arguments given = new Arguments(source, call, "x", "df", "knots", "Boundary.knots");
        yield new Variable(
            name, given.required("x"), VariableKind.PLAIN, spline(source, call, given));
      }
      default -> new Variable(name, call, VariableKind.PLAIN, null);
    };
  }

  /** One argument of {@code strata}. */
  static Variable stratum(SourceText source, Syntax value) {
    return new Variable(
        nameOf(source, Syntax.Application.of("strata", value.place(), value)),
        value,
        isSite(value) ? VariableKind.SITE_STRATUM : VariableKind.STRATUM,
        null);
  }

  /** An argument of {@code Surv} or {@code cbind}, which may be any expression. */
  static Variable argumentOfOutcome(SourceText source, Syntax value) {
    return value instanceof Syntax.ColumnName || value.calls("I")
        ? of(source, value)
        : new Variable(nameOf(source, value), value, VariableKind.PLAIN, null);
  }

  /** Only this spelling stands for the worker, so that {@code Site} can name a column. */
  static boolean isSite(Syntax syntax) {
    return syntax instanceof Syntax.ColumnName column && column.name().equals(StudyDesign.SITE);
  }

  static String nameOf(SourceText source, Syntax syntax) {
    String name = Spelling.tidy(Deparser.write(syntax));
    if (name.length() > DataLimits.TEXT) {
      throw source.fault(
          syntax.place(), "this is too long to be a column's name; derive it with --derive");
    }
    return name;
  }

  private static Syntax argument(SourceText source, Syntax.Application call) {
    return new Arguments(source, call, "x").required("x");
  }

  private static Spline spline(SourceText source, Syntax.Application call, Arguments given) {
    Function<String, Optional<List<Double>>> numbers =
        parameter ->
            given
                .optional(parameter)
                .map(
                    list -> {
                      double[] values = new Compiler(source).constants(list).numbers();
                      if (!Arrays.stream(values)
                          .allMatch(value -> Math.abs(value) <= DataLimits.MAGNITUDE)) {
                        throw source.fault(list.place(), parameter + " takes finite numbers");
                      }
                      return Arrays.stream(values).sorted().boxed().toList();
                    });
    List<Double> width = numbers.apply("df").orElse(List.of(1.0));
    List<Double> boundaries =
        numbers.apply("Boundary.knots").orElse(List.of(Double.NaN, Double.NaN));
    if (width.size() != 1 || width.get(0) < 1 || width.get(0) % 1 != 0 || boundaries.size() != 2) {
      throw source.fault(
          call.place(),
          "ns takes a whole number from 1 up as df, and two numbers as Boundary.knots");
    }
    List<Double> inner =
        numbers.apply("knots").orElse(Collections.nCopies(width.get(0).intValue() - 1, Double.NaN));
    if (inner.size() >= MOST_SPLINE_WIDTH) {
      throw source.fault(
          call.place(),
          "ns takes a df of at most " + MOST_SPLINE_WIDTH + ", and fewer knots than that");
    }
    Spline spline =
        new Spline(
            Stream.of(boundaries.subList(0, 1), inner, boundaries.subList(1, 2))
                .flatMap(List::stream)
                .toList());
    if (!spline.isOrdered()) {
      throw source.fault(
          call.place(), "the knots of ns must differ, and lie between its Boundary.knots");
    }
    return spline;
  }

  /** What tells it from the formula's other variables. */
  List<Object> identity() {
    return List.of(kind, Spelling.key(name));
  }

  /** Whether it is just a column of the table, used as it is. */
  boolean isColumn() {
    return kind == VariableKind.PLAIN
        && value instanceof Syntax.ColumnName column
        && Spelling.tidy(column.name()).equals(name);
  }

  /** Whether it stands alone in a formula, and has no coefficient to estimate. */
  boolean isSpecial() {
    return kind != VariableKind.PLAIN && kind != VariableKind.FACTOR && kind != VariableKind.SITE;
  }

  boolean isOfSite() {
    return kind == VariableKind.SITE
        || kind == VariableKind.SITE_STRATUM
        || kind == VariableKind.RANDOM_SITE;
  }

  /**
   * The expression of its cells in a term. As in R, a condition is a category of FALSE and TRUE
   * there.
   */
  Syntax cells() {
    int place = value.place();
    if (spline != null || kind == VariableKind.OFFSET) {
      return Syntax.Application.of("as.numeric", place, value);
    }
    return value.calls("==", "!=", "<", "<=", ">", ">=", "&", "&&", "|", "||", "!", "%in%", "is.na")
        ? Syntax.Application.of(
            "ifelse",
            place,
            value,
            new Syntax.TextLiteral("TRUE", place),
            new Syntax.TextLiteral("FALSE", place))
        : value;
  }
}
