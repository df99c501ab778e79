package dev.skiff.internal.expression;

import java.util.List;

/** The parsed form of an expression. A place is an index into its text. */
sealed interface Syntax {
  int place();

  /** A number, where TRUE is 1, FALSE is 0 and NA is NaN. */
  record NumberLiteral(double value, int place) implements Syntax {}

  record TextLiteral(String text, int place) implements Syntax {}

  record ColumnName(String name, int place) implements Syntax {}

  /**
   * A function or an operator, applied to its arguments.
   *
   * @param names that of each argument, or an empty string
   */
  record Application(String function, List<Syntax> arguments, List<String> names, int place)
      implements Syntax {}
}
