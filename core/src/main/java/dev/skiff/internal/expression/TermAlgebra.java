package dev.skiff.internal.expression;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Expands the right side of a formula into its terms, by the rules of R's {@code terms}. */
final class TermAlgebra {
  /**
   * The most terms at any stage. A study has at most 500 coefficients, but a dot may stand for
   * every column.
   */
  private static final int MOST_TERMS = 20_000;

  /** The highest power, beyond which an interaction could not be read. */
  private static final int MOST_POWER = 10;

  /**
   * Every variable, in the order in which the formula first names it, even if no term is left that
   * has it.
   */
  final List<Variable> variables = new ArrayList<>();

  /** The terms, from the main effects up. Each has its variables in that order. */
  final List<List<Variable>> terms;

  boolean intercept = true;
  boolean hasDot;

  /** The most variables in a term at any stage, even in one that is taken away again. */
  int highestOrder = 1;

  private final SourceText source;
  private final List<String> dot;
  private final Map<List<Object>, Integer> places = new HashMap<>();

  /** The dot stands for the columns of these names. */
  TermAlgebra(SourceText source, Syntax right, List<String> dot) {
    this.source = source;
    this.dot = dot;
    terms =
        expand(right, true).stream()
            .sorted(Comparator.comparingInt(List::size))
            .map(term -> term.stream().map(variables::get).toList())
            .toList();
    for (List<Variable> term : terms) {
      for (Variable variable : term) {
        if (variable.isSpecial() && term.size() > 1) {
          throw source.fault(
              variable.value().place(),
              "an offset, a stratum or a random intercept must be a term of its own; for a slope in each stratum, write x + x:factor(g) + strata(g)");
        }
      }
    }
  }

  /**
   * Each term is the places of its variables. Unless it is {@code added}, the syntax is being taken
   * away.
   */
  private Set<List<Integer>> expand(Syntax syntax, boolean added) {
    if (syntax instanceof Syntax.NumberLiteral number
        && (number.value() == 0 || number.value() == 1)) {
      intercept = added == (number.value() == 1);
      return Set.of();
    }
    if (syntax instanceof Syntax.ColumnName column && column.name().equals(".")) {
      hasDot = true;
      return mainEffects(
          dot.stream()
              .map(
                  name ->
                      new Variable(
                          name,
                          new Syntax.ColumnName(name, column.place()),
                          Variable.VariableKind.PLAIN,
                          null)));
    }
    if (!(syntax instanceof Syntax.Application call)
        || !call.calls("+", "-", "*", ":", "/", "^", "|", "strata")) {
      return mainEffects(Stream.of(Variable.of(source, syntax)));
    }
    if (call.calls("strata")) {
      return mainEffects(
          new Arguments(source, call, Arguments.ANY_NUMBER)
              .others().stream().map(value -> Variable.stratum(source, value)));
    }
    if (call.calls("|")) {
      return mainEffects(Stream.of(randomIntercept(call)));
    }
    Syntax last = call.arguments().get(call.arguments().size() - 1);
    Set<List<Integer>> left =
        call.arguments().size() == 1 ? Set.of() : expand(call.arguments().get(0), added);
    return call.calls("^")
        ? power(left, last)
        : combine(call, left, expand(last, added != call.calls("-")));
  }

  private Set<List<Integer>> mainEffects(Stream<Variable> named) {
    Set<List<Integer>> effects = new LinkedHashSet<>();
    for (Variable variable : named.toList()) {
      if (places.putIfAbsent(variable.identity(), variables.size()) == null) {
        variables.add(variable);
      }
      effects.add(List.of(requireNonNull(places.get(variable.identity()))));
    }
    return effects;
  }

  private Variable randomIntercept(Syntax.Application bar) {
    if (!(bar.arguments().get(0) instanceof Syntax.NumberLiteral one)
        || one.value() != 1
        || !Variable.isSite(bar.arguments().get(1))) {
      throw source.fault(
          bar.place(),
          "the only random effect is (1 | site), in parentheses; put a condition in I()");
    }
    return new Variable("(1 | site)", bar, Variable.VariableKind.RANDOM_SITE, null);
  }

  private Set<List<Integer>> combine(
      Syntax.Application call, Set<List<Integer>> left, Set<List<Integer>> right) {
    Set<List<Integer>> result = new LinkedHashSet<>(call.calls(":") ? Set.of() : left);
    if (call.calls("-")) {
      result.removeAll(right);
    } else if (call.calls("+", "*")) {
      result.addAll(right);
    }
    if (call.calls(":", "*", "/")) {
      // Nesting crosses the right side with all the variables of the left at once.
      result.addAll(products(call, call.calls("/") ? Set.of(union(left)) : left, right));
    }
    requireFew(call, result.size());
    return result;
  }

  private Set<List<Integer>> power(Set<List<Integer>> base, Syntax exponent) {
    if (!(exponent instanceof Syntax.NumberLiteral number)
        || !(number.value() >= 1 && number.value() <= MOST_POWER && number.value() % 1 == 0)) {
      throw source.fault(
          exponent.place(),
          "^ takes a whole number from 1 to " + MOST_POWER + "; put arithmetic in I()");
    }
    if (base.size() == 1 && number.value() > 1) {
      throw source.fault(
          exponent.place(),
          "in a formula ^ crosses terms, and does nothing to a single one; for a power, write I(x^2)");
    }
    Set<List<Integer>> result = base;
    for (int order = 1; order < number.value(); order++) {
      result = products(exponent, base, result);
    }
    return result;
  }

  private Set<List<Integer>> products(
      Syntax at, Set<List<Integer>> left, Set<List<Integer>> right) {
    requireFew(at, (long) left.size() * right.size());
    Set<List<Integer>> products = new LinkedHashSet<>();
    left.forEach(first -> right.forEach(second -> products.add(union(List.of(first, second)))));
    products.forEach(term -> highestOrder = Math.max(highestOrder, term.size()));
    return products;
  }

  private static List<Integer> union(Collection<List<Integer>> terms) {
    return terms.stream().flatMap(List::stream).distinct().sorted().toList();
  }

  private void requireFew(Syntax at, long count) {
    if (count > MOST_TERMS) {
      throw source.fault(
          at.place(),
          "this makes more than " + MOST_TERMS + " terms, which is the limit; cross fewer columns");
    }
  }
}
