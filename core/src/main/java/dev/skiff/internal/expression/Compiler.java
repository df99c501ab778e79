package dev.skiff.internal.expression;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Spelling;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BinaryOperator;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoublePredicate;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Turns parsed text into a computation on blocks of rows. Its tables list all the functions that
 * there are.
 */
final class Compiler {
  /** Works out an expression on so many rows, given their columns by key. */
  interface Computation {
    Values on(Map<String, Values> columns, int rows);
  }

  /** A range such as 1:9 may have so many members, since each is compared with every row. */
  private static final int MOST_IN_RANGE = 1_000;

  private static final Map<String, ToIntFunction<LocalDateTime>> DATE_PARTS =
      Map.of(
          "year",
          LocalDateTime::getYear,
          "month",
          LocalDateTime::getMonthValue,
          "weekday",
          time -> time.getDayOfWeek().getValue(),
          "hour",
          LocalDateTime::getHour);

  private static final Map<String, DoubleUnaryOperator> OF_ONE_NUMBER =
      Map.of(
          "!",
          Operations::not,
          "-",
          x -> -x,
          "+",
          x -> x,
          "as.numeric",
          x -> x,
          "exp",
          StrictMath::exp,
          "sqrt",
          Math::sqrt,
          "abs",
          Math::abs,
          "floor",
          Math::floor,
          "ceiling",
          Math::ceil,
          "log10",
          StrictMath::log10);

  private static final Map<String, DoubleBinaryOperator> OF_TWO_NUMBERS =
      Map.of(
          "+",
          Double::sum,
          "*",
          (x, y) -> x * y,
          "/",
          (x, y) -> x / y,
          "^",
          Operations::power,
          "%%",
          Operations::remainder,
          "%/%",
          Operations::quotient,
          "&",
          Operations::and,
          "&&",
          Operations::and,
          "|",
          Operations::or,
          "||",
          Operations::or);

  private static final Map<String, DoublePredicate> ORDERS =
      Map.of("<", d -> d < 0, "<=", d -> d <= 0, ">", d -> d > 0, ">=", d -> d >= 0);

  private static final List<String> FUNCTIONS =
      List.of(
          "abs",
          "as.Date",
          "as.numeric",
          "ceiling",
          "cut",
          "exp",
          "floor",
          "hour",
          "ifelse",
          "is.na",
          "log",
          "log10",
          "month",
          "pmax",
          "pmin",
          "round",
          "sqrt",
          "weekday",
          "year");

  /** Those that only a formula's terms have. */
  private static final List<String> OF_TERMS = List.of("factor", "I", "ns", "offset", "strata");

  /** The columns that were named, by key. */
  final Map<String, Syntax.ColumnName> columns = new LinkedHashMap<>();

  /** The names of those that a function of dates takes. */
  final Set<String> dateColumns = new LinkedHashSet<>();

  private final SourceText source;

  Compiler(SourceText source) {
    this.source = source;
  }

  Computation compile(Syntax syntax) {
    if (syntax instanceof Syntax.NumberLiteral number) {
      return repeating(rows -> Values.repeat(number.value(), rows));
    }
    if (syntax instanceof Syntax.TextLiteral literal) {
      // A blank cell is missing, so blank text is too.
      TextValue text =
          Spelling.key(literal.text()).isEmpty() ? null : new TextValue(literal.text(), "");
      return repeating(rows -> Values.ofTexts(rows, row -> text));
    }
    if (syntax instanceof Syntax.ColumnName column) {
      String key = Spelling.key(column.name());
      columns.putIfAbsent(key, column);
      return (all, rows) -> requireNonNull(all.get(key));
    }
    return call((Syntax.Application) syntax);
  }

  private Computation call(Syntax.Application call) {
    String name = call.function();
    boolean named = Character.isLetter(name.charAt(0));
    if (OF_ONE_NUMBER.containsKey(name) && (named || call.arguments().size() == 1)) {
      return unary(call, x -> Operations.map(x, requireNonNull(OF_ONE_NUMBER.get(name))));
    }
    if (OF_TWO_NUMBERS.containsKey(name)) {
      return binary(
          call, (x, y) -> Operations.combine(x, y, requireNonNull(OF_TWO_NUMBERS.get(name))));
    }
    if (ORDERS.containsKey(name)) {
      return binary(call, (x, y) -> Operations.compare(x, y, requireNonNull(ORDERS.get(name))));
    }
    if (DATE_PARTS.containsKey(name) || name.equals("as.Date")) {
      if (new Arguments(source, call, "x").required("x") instanceof Syntax.ColumnName column) {
        dateColumns.add(column.name());
      }
      ToIntFunction<LocalDateTime> part = DATE_PARTS.get(name);
      return unary(call, x -> part == null ? Operations.dates(x) : Operations.ofDate(x, part));
    }
    return switch (name) {
      case "-" -> binary(call, Operations::minus);
      case "==" -> binary(call, Operations::equal);
      case "!=" -> binary(call, (x, y) -> Operations.map(Operations.equal(x, y), Operations::not));
      case "%in%" -> {
        Values set = constants(call.arguments().get(1));
        yield then(compile(call.arguments().get(0)), x -> Operations.in(x, set));
      }
      case "is.na" ->
          unary(call, x -> Operations.byRow(x.rows(), row -> Operations.truth(x.isMissing(row))));
      case "log" ->
          withOptional(
              call,
              "base",
              Math.E,
              (x, base) ->
                  base == Math.E
                      ? StrictMath.log(x)
                      : base == 10
                          ? StrictMath.log10(x)
                          : StrictMath.log(x) / StrictMath.log(base));
      case "round" -> withOptional(call, "digits", 0, Operations::round);
      case "pmin" -> extreme(call, Math::min);
      case "pmax" -> extreme(call, Math::max);
      case "ifelse" -> {
        Arguments given = new Arguments(source, call, "test", "yes", "no");
        List<Computation> parts =
            Stream.of("test", "yes", "no").map(given::required).map(this::compile).toList();
        yield (all, rows) ->
            Operations.ifElse(
                parts.get(0).on(all, rows), parts.get(1).on(all, rows), parts.get(2).on(all, rows));
      }
      case "cut" -> then(compile(cutArguments(call).required("x")), intervals(call)::cut);
      case "c", ":" ->
          throw source.fault(call.place(), "a list of values belongs only after %in%, or in cut");
      case "I", "factor", "ns", "offset", "strata", "Surv", "cbind" ->
          throw source.fault(
              call.place(),
              name + " belongs only in --formula, as a whole outcome or a whole variable");
      default ->
          throw source.fault(
              call.place(),
              "there is no function " + Spelling.quote(name) + "; " + alternatives(name));
    };
  }

  /** A literal's block is made again only when the number of rows changes. */
  private static Computation repeating(IntFunction<Values> block) {
    AtomicReference<Values> last = new AtomicReference<>(block.apply(1));
    return (all, rows) ->
        last.updateAndGet(known -> known.rows() == rows ? known : block.apply(rows));
  }

  private String alternatives(String unknown) {
    List<String> known =
        source.flag().equals(Formula.FLAG)
            ? Stream.concat(OF_TERMS.stream(), FUNCTIONS.stream()).toList()
            : FUNCTIONS;
    return Spelling.nearest(unknown, known)
        .map(near -> "the nearest is " + near)
        .orElse("choose from " + String.join(", ", known));
  }

  private static Computation then(Computation x, UnaryOperator<Values> function) {
    return (all, rows) -> function.apply(x.on(all, rows));
  }

  private static Computation both(Computation x, Computation y, BinaryOperator<Values> function) {
    return (all, rows) -> function.apply(x.on(all, rows), y.on(all, rows));
  }

  private Computation unary(Syntax.Application call, UnaryOperator<Values> function) {
    return then(compile(new Arguments(source, call, "x").required("x")), function);
  }

  private Computation binary(Syntax.Application call, BinaryOperator<Values> function) {
    return both(compile(call.arguments().get(0)), compile(call.arguments().get(1)), function);
  }

  private Computation withOptional(
      Syntax.Application call, String second, double otherwise, DoubleBinaryOperator function) {
    Arguments given = new Arguments(source, call, "x", second);
    return both(
        compile(given.required("x")),
        compile(given.optional(second).orElse(new Syntax.NumberLiteral(otherwise, call.place()))),
        (x, y) -> Operations.combine(x, y, function));
  }

  private Computation extreme(Syntax.Application call, DoubleBinaryOperator pick) {
    Arguments given = new Arguments(source, call, Arguments.ANY_NUMBER, "na.rm");
    boolean skipsMissing = isTrue(given, "na.rm", false);
    DoubleBinaryOperator function =
        (x, y) ->
            skipsMissing && Double.isNaN(x)
                ? y
                : skipsMissing && Double.isNaN(y) ? x : pick.applyAsDouble(x, y);
    return given.others().stream()
        .map(this::compile)
        .reduce((first, next) -> both(first, next, (x, y) -> Operations.combine(x, y, function)))
        .orElseThrow(() -> source.fault(call.place(), call.function() + " needs an argument"));
  }

  private Arguments cutArguments(Syntax.Application call) {
    return new Arguments(source, call, "x", "breaks", "labels", "include.lowest", "right");
  }

  /** The intervals of a call of {@code cut}. */
  Intervals intervals(Syntax.Application call) {
    Arguments given = cutArguments(call);
    double[] breaks =
        Arrays.stream(constants(given.required("breaks")).numbers())
            .map(end -> end + 0.0)
            .sorted()
            .toArray();
    if (breaks.length < 2
        || Double.isNaN(breaks[breaks.length - 1])
        || Arrays.stream(breaks).distinct().count() < breaks.length) {
      throw source.fault(
          given.required("breaks").place(),
          "cut needs two or more different numbers as its breaks, as in c(0, 50, Inf), since each site has another range");
    }
    boolean right = isTrue(given, "right", true);
    boolean closed = isTrue(given, "include.lowest", false);
    List<TextValue> labels =
        given
            .optional("labels")
            .map(this::constants)
            .map(
                values ->
                    IntStream.range(0, values.rows())
                        .mapToObj(values::text)
                        .filter(Objects::nonNull)
                        .toList())
            .orElseGet(() -> Intervals.defaultLabels(breaks, right, closed));
    if (labels.size() != breaks.length - 1) {
      throw source.fault(
          given.required("labels").place(),
          "cut needs one label in quotes for each of its " + (breaks.length - 1) + " intervals");
    }
    return new Intervals(breaks, labels, right, closed);
  }

  private boolean isTrue(Arguments given, String name, boolean otherwise) {
    Syntax value =
        given.optional(name).orElse(new Syntax.NumberLiteral(Operations.truth(otherwise), 0));
    if (!(value instanceof Syntax.NumberLiteral literal) || Double.isNaN(literal.value())) {
      throw source.fault(value.place(), name + " must be TRUE or FALSE");
    }
    return literal.value() != 0;
  }

  /** The members of a list that names no column, as if each were a row. */
  Values constants(Syntax list) {
    List<Values> members = new ArrayList<>();
    addMembers(list, members);
    return new Values(
        members.stream().mapToDouble(member -> member.numbers()[0]).toArray(),
        Values.ofTexts(members.size(), i -> members.get(i).text(0)).texts());
  }

  private void addMembers(Syntax list, List<Values> members) {
    if (list instanceof Syntax.Application call && call.function().equals("c")) {
      call.arguments().forEach(member -> addMembers(member, members));
    } else if (list instanceof Syntax.Application range && range.function().equals(":")) {
      double from = constant(range.arguments().get(0)).numbers()[0];
      double span = constant(range.arguments().get(1)).numbers()[0] - from;
      if (!(Math.abs(span) + members.size() < MOST_IN_RANGE)) {
        throw source.fault(
            range.place(),
            "a range needs two numbers, and a list may have "
                + MOST_IN_RANGE
                + " members; compare with >= and <= instead");
      }
      IntStream.rangeClosed(0, (int) Math.abs(span))
          .forEach(step -> members.add(Values.of(from + Math.signum(span) * step)));
    } else {
      members.add(constant(list));
    }
  }

  private Values constant(Syntax member) {
    Compiler own = new Compiler(source);
    Computation value = own.compile(member);
    for (Syntax.ColumnName column : own.columns.values()) {
      throw source.fault(
          column.place(), "this list takes values and no columns; put text in quotes");
    }
    return value.on(Map.of(), 1);
  }
}
