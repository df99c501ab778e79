package dev.skiff.internal.expression;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.Spline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Gives a schema the features of its formula, with R's choice of contrasts. */
public final class MatrixBuilder {
  /**
   * More strata than this would have too few rows each, and their counts would not fit an upload.
   */
  private static final int MOST_STRATA = 10_000;

  private final Formula formula;
  private final List<InputColumn> inputs;
  private final Map<String, Integer> places = new HashMap<>();
  private final boolean hasSiteInput;

  private MatrixBuilder(Formula formula, FeatureSchema schema) {
    this.formula = formula;
    inputs = schema.inputs();
    inputs.forEach(input -> places.put(Spelling.key(input.name()), places.size()));
    hasSiteInput = !schema.design().added().isEmpty();
  }

  /**
   * The schema with its {@link ModelMatrix}, if it has a formula; a {@link BadInputException} if
   * that does not fit. A term whose column the job ignores is left out.
   *
   * @param knots as {@link ModelMatrix#knots} gives them, or none if they are still to be found
   */
  public static FeatureSchema complete(FeatureSchema schema, List<List<Double>> knots) {
    String text = schema.expressions().formula();
    return text == null
        ? schema
        : schema.with(
            new MatrixBuilder(new Formula(text, schema.expressions().rates()), schema)
                .matrix()
                .withKnots(knots));
  }

  private ModelMatrix matrix() {
    List<List<Integer>> terms = new ArrayList<>();
    List<ModelMatrix.ModelTerm> offsets = new ArrayList<>();
    List<Integer> strata = new ArrayList<>();
    SortedMap<Integer, Spline> splines = new TreeMap<>();
    for (List<Variable> term : formula.expand(dot()).terms) {
      List<Integer> own = term.stream().map(this::place).toList();
      if (own.contains(-1)) {
        continue;
      }
      for (Variable variable : term) {
        requireType(variable);
        Optional.ofNullable(variable.spline())
            .ifPresent(spline -> splines.put(place(variable), spline));
      }
      switch (term.get(0).kind()) {
        case OFFSET ->
            offsets.add(
                new ModelMatrix.ModelTerm(
                    List.of(new ModelMatrix.TermPart(own.get(0), false)), true));
        case STRATUM -> strata.addAll(own);
        default -> terms.add(own);
      }
    }
    // A schema that lacks the site that its formula names leaves each site's intercept at that
    // site.
    boolean ownIntercepts = formula.hasSiteTerm() && !hasSiteInput;
    boolean intercept = formula.keepsIntercept() || ownIntercepts;
    ModelMatrix matrix =
        new ModelMatrix(
            inputs,
            Stream.concat(coded(terms, intercept).stream(), offsets.stream()).toList(),
            splines,
            List.copyOf(strata),
            intercept,
            ownIntercepts ? SiteRole.OWN_INTERCEPT : formula.siteRole());
    BadInputException.check(
        matrix.stratumCount() <= MOST_STRATA,
        "--formula has more than "
            + MOST_STRATA
            + " strata, which is the limit; stratify by fewer columns");
    return matrix;
  }

  /** The inputs that come from the table, and not from the formula. */
  private List<String> dot() {
    Set<String> derived =
        formula.derivations().stream().map(Preparation.Derivation::key).collect(Collectors.toSet());
    return inputs.stream()
        .limit(inputs.size() - (hasSiteInput ? 1 : 0))
        .map(InputColumn::name)
        .filter(name -> !derived.contains(Spelling.key(name)))
        .toList();
  }

  /** The place of a variable's input, or -1 if it has none. */
  private int place(Variable variable) {
    if (variable.isOfSite()) {
      return variable.kind() == Variable.VariableKind.SITE && hasSiteInput ? inputs.size() - 1 : -1;
    }
    return places.getOrDefault(Spelling.key(formula.column(variable)), -1);
  }

  private void requireType(Variable variable) {
    boolean numeric = inputs.get(place(variable)).isNumeric();
    BadInputException.check(
        numeric || (variable.spline() == null && variable.kind() != Variable.VariableKind.OFFSET),
        Spelling.quote(variable.name()) + " needs numbers; take it out of --categorical");
    BadInputException.check(
        !numeric || variable.kind() != Variable.VariableKind.STRATUM,
        Spelling.quote(variable.name()) + " has no value in any row; take it out of --formula");
  }

  /**
   * A category keeps its reference level where the rest of its term is in no earlier term. With no
   * intercept, the first category keeps it too.
   */
  private List<ModelMatrix.ModelTerm> coded(List<List<Integer>> terms, boolean intercept) {
    List<ModelMatrix.ModelTerm> coded = new ArrayList<>();
    boolean hasConstant = intercept;
    for (List<Integer> term : terms) {
      List<ModelMatrix.TermPart> parts = new ArrayList<>();
      for (int input : term) {
        List<Integer> rest = term.stream().filter(other -> other != input).toList();
        boolean contrasts =
            inputs.get(input).reference() != null
                && (rest.isEmpty()
                    || terms.subList(0, coded.size()).stream()
                        .anyMatch(earlier -> earlier.containsAll(rest)));
        parts.add(new ModelMatrix.TermPart(input, !contrasts || !hasConstant));
        hasConstant |= inputs.get(input).reference() != null;
      }
      coded.add(new ModelMatrix.ModelTerm(List.copyOf(parts), false));
    }
    return coded;
  }
}
