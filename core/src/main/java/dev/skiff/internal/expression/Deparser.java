package dev.skiff.internal.expression;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes an expression as R prints it, which gives a formula's variable one name however it was
 * spaced.
 */
final class Deparser {
  private Deparser() {}

  static String write(Syntax syntax) {
    if (syntax instanceof Syntax.NumberLiteral number) {
      return number.written();
    }
    if (syntax instanceof Syntax.TextLiteral literal) {
      return quoted(literal.text(), "\"");
    }
    if (syntax instanceof Syntax.ColumnName column) {
      return ExpressionParser.isPlainName(column.name())
          ? column.name()
          : quoted(column.name(), "`");
    }
    Syntax.Application call = (Syntax.Application) syntax;
    List<Syntax> arguments = call.arguments();
    if (ExpressionParser.isPlainName(call.function())) {
      return IntStream.range(0, arguments.size())
          .mapToObj(
              i ->
                  (call.names().get(i).isEmpty() ? "" : call.names().get(i) + " = ")
                      + write(arguments.get(i)))
          .collect(Collectors.joining(", ", call.function() + "(", ")"));
    }
    int level = ExpressionParser.precedence(call);
    if (arguments.size() == 1) {
      return call.function() + operand(arguments.get(0), level);
    }
    // A power groups from the right, and may have a sign there. All else groups from the left.
    boolean power = call.calls("^");
    return operand(arguments.get(0), power ? level + 1 : level)
        + (call.calls("/", "^", ":", "%%", "%/%") ? call.function() : " " + call.function() + " ")
        + operand(arguments.get(1), power ? level - 1 : level + 1);
  }

  private static String operand(Syntax syntax, int loosest) {
    return ExpressionParser.precedence(syntax) < loosest
        ? "(" + write(syntax) + ")"
        : write(syntax);
  }

  private static String quoted(String text, String quote) {
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote) + quote;
  }
}
