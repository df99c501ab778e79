package dev.skiff.internal.expression;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** Parses an expression by precedence climbing, with R's precedences. */
final class ExpressionParser {
  /** The deepest nesting of parentheses, calls and prefix operators, which bounds the stack. */
  static final int MOST_DEPTH = 50;

  /**
   * The infix operators, from the loosest to the tightest. The empty levels are those of the
   * prefixes.
   */
  private static final List<Set<String>> LEVELS =
      List.of(
          Set.of("|", "||"),
          Set.of("&", "&&"),
          Set.of(),
          Set.of("==", "!=", "<", "<=", ">", ">="),
          Set.of("+", "-"),
          Set.of("*", "/"),
          Set.of("%in%", "%%", "%/%"),
          Set.of(":"),
          Set.of(),
          Set.of("^"));

  private static final int NOT = 2;
  private static final int COMPARISON = 3;
  private static final int SIGN = 8;
  private static final int POWER = 9;

  private static final Map<String, Double> CONSTANTS =
      Map.of("TRUE", 1.0, "FALSE", 0.0, "NA", Double.NaN, "Inf", Double.POSITIVE_INFINITY);

  private final SourceText source;
  private final Lexer lexer;
  private Lexer.Token token;
  private int depth;

  private ExpressionParser(SourceText source, int from) {
    if (source.text().length() > DataLimits.TEXT) {
      throw new BadInputException(
          "%s is longer than %d characters, which is the limit; derive a part of it as a column"
              .formatted(source, DataLimits.TEXT));
    }
    this.source = source;
    lexer = new Lexer(source, from);
    token = lexer.next();
  }

  /** Parses the text from this place to its end, or throws a {@link BadInputException}. */
  static Syntax parse(SourceText source, int from) {
    return new ExpressionParser(source, from).toEnd();
  }

  /** Parses a formula, as an application of ~ to its two sides. */
  static Syntax.Application parseFormula(SourceText source) {
    ExpressionParser parser = new ExpressionParser(source, 0);
    Syntax left = parser.token.is("~") ? null : parser.expression(0);
    if (left == null || !parser.token.is("~")) {
      throw source.fault(
          parser.token.place(),
          "a formula is an outcome, a ~ and its terms, as in y ~ a + b; put a name with spaces in backquotes");
    }
    return Syntax.Application.of("~", parser.take().place(), left, parser.toEnd());
  }

  private Syntax toEnd() {
    Syntax whole = expression(0);
    if (token.kind() != Lexer.TokenKind.END) {
      throw unexpected("an operator");
    }
    return whole;
  }

  /** How tightly the outermost operator binds. Anything that has none binds tightest of all. */
  static int precedence(Syntax syntax) {
    if (!(syntax instanceof Syntax.Application call)) {
      return LEVELS.size();
    }
    if (call.arguments().size() == 1 && call.calls("!", "-", "+")) {
      return call.calls("!") ? NOT : SIGN;
    }
    return IntStream.range(0, LEVELS.size())
        .filter(level -> LEVELS.get(level).contains(call.function()))
        .findFirst()
        .orElse(LEVELS.size());
  }

  /** Whether a column of this name needs no backquotes. */
  static boolean isPlainName(String name) {
    return Lexer.NAME.matcher(name).matches() && !CONSTANTS.containsKey(name);
  }

  private Lexer.Token take() {
    Lexer.Token taken = token;
    token = lexer.next();
    return taken;
  }

  private int level() {
    return IntStream.range(0, LEVELS.size())
        .filter(
            level ->
                token.kind() == Lexer.TokenKind.SYMBOL && LEVELS.get(level).contains(token.text()))
        .findFirst()
        .orElse(-1);
  }

  /** An operand, with all the operators that follow it and are at least this tight. */
  private Syntax expression(int loosest) {
    if (++depth > MOST_DEPTH) {
      throw source.fault(
          token.place(),
          "it is nested more than "
              + MOST_DEPTH
              + " deep, which is the limit; derive a part of it as a column");
    }
    Syntax left = operand();
    for (int level = level(); level >= loosest; level = level()) {
      Lexer.Token operator = take();
      left = applied(operator, left, expression(level == POWER ? SIGN : level + 1));
      if (level == COMPARISON && level() == COMPARISON) {
        throw source.fault(
            token.place(), "comparisons cannot be chained; join them with &, as in a < x & x < b");
      }
    }
    depth--;
    return left;
  }

  private static Syntax applied(Lexer.Token operator, Syntax... operands) {
    return Syntax.Application.of(operator.text(), operator.place(), operands);
  }

  private Syntax operand() {
    if (token.is("!") || token.is("-") || token.is("+")) {
      Lexer.Token prefix = take();
      return applied(prefix, expression(prefix.is("!") ? NOT : SIGN));
    }
    if (token.is("(")) {
      int opening = take().place();
      Syntax inner = expression(0);
      close(opening);
      return inner;
    }
    if (token.kind() == Lexer.TokenKind.SYMBOL || token.kind() == Lexer.TokenKind.END) {
      throw unexpected("a value");
    }
    Lexer.Token first = take();
    if (first.kind() == Lexer.TokenKind.NUMBER) {
      return new Syntax.NumberLiteral(
          Double.parseDouble(first.text()), first.text(), first.place());
    }
    if (first.kind() == Lexer.TokenKind.TEXT) {
      return new Syntax.TextLiteral(first.text(), first.place());
    }
    if (first.kind() == Lexer.TokenKind.NAME && token.is("(")) {
      return call(first);
    }
    Double constant = first.kind() == Lexer.TokenKind.NAME ? CONSTANTS.get(first.text()) : null;
    return constant == null
        ? new Syntax.ColumnName(first.text(), first.place())
        : new Syntax.NumberLiteral(constant, first.text(), first.place());
  }

  private Syntax call(Lexer.Token function) {
    int opening = take().place();
    List<Syntax> arguments = new ArrayList<>();
    List<String> names = new ArrayList<>();
    while (arguments.isEmpty() ? !token.is(")") : token.is(",")) {
      if (!arguments.isEmpty()) {
        take();
      }
      Syntax argument = expression(0);
      String name = "";
      if (argument instanceof Syntax.ColumnName named && token.is("=")) {
        take();
        name = named.name();
        argument = expression(0);
      }
      names.add(name);
      arguments.add(argument);
    }
    close(opening);
    return new Syntax.Application(function.text(), arguments, names, function.place());
  }

  private void close(int opening) {
    if (token.kind() == Lexer.TokenKind.END) {
      throw source.fault(opening, "this parenthesis is never closed");
    }
    if (!token.is(")")) {
      throw unexpected("an operator or a closing parenthesis");
    }
    take();
  }

  private BadInputException unexpected(String wanted) {
    String remedy =
        token.is("=")
            ? "; to compare, write =="
            : token.is("<-")
                ? "; to compare with a negative number, write < -"
                : token.kind() == Lexer.TokenKind.NAME && token.text().matches("(?i)and|or|in")
                    ? "; write &, | or %in%"
                    : token.kind() == Lexer.TokenKind.NAME
                        ? "; put a name with spaces in backquotes"
                        : "";
    return source.fault(token.place(), wanted + " is expected" + remedy);
  }
}
