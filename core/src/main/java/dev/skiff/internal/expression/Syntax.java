package dev.skiff.internal.expression;

import java.util.Collections;
import java.util.List;

/** The parsed form of an expression. A place is an index into its text. */
sealed interface Syntax {
  int place();

  /** A number, where TRUE is 1, FALSE is 0 and NA is NaN. */
  record NumberLiteral(double value, String written, int place) implements Syntax {
    NumberLiteral(double value, int place) {
      this(value, Double.toString(value), place);
    }
  }

  record TextLiteral(String text, int place) implements Syntax {}

  record ColumnName(String name, int place) implements Syntax {}

  /**
   * A function or an operator, applied to its arguments.
   *
   * @param names that of each argument, or an empty string
   */
  record Application(String function, List<Syntax> arguments, List<String> names, int place)
      implements Syntax {

    /** A call whose arguments have no names. */
    static Application of(String function, int place, Syntax... arguments) {
      return new Application(
          function, List.of(arguments), Collections.nCopies(arguments.length, ""), place);
    }
  }

  /** Whether this is an application of one of these functions or operators. */
  default boolean calls(String... functions) {
    return this instanceof Application call && List.of(functions).contains(call.function());
  }
}
