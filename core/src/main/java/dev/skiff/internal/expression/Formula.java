package dev.skiff.internal.expression;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A checked formula, in R's notation. It says which columns a job reads and derives, and {@link
 * MatrixBuilder} makes the features once their types are known. It is immutable.
 */
public final class Formula {
  static final String FLAG = "--formula";

  /**
   * They stand for the columns of the dot that the formula does not name. No column has such a
   * name. It takes three to show that a formula crosses more than two.
   */
  private static final List<String> UNNAMED =
      List.of(
          "(a column of the dot)", "(a second column of the dot)", "(a third column of the dot)");

  private final SourceText source;
  private final Syntax right;
  private final Response response;

  /** The terms, with a dot that stands for the named columns and for three more. */
  private final TermAlgebra outline;

  /** The variables of those terms, and the keys of those that are just columns. */
  private final List<Variable> used;

  private final Set<String> usedAsColumns;

  private final @Nullable Variable exposure;
  private final List<Preparation.Derivation> derivations = new ArrayList<>();

  /**
   * Parses the text, or throws a {@link BadInputException} with the place and the cause of an
   * error.
   *
   * @param rates whether the model has exposures, so that {@code offset(log(t))} may name their
   *     column
   */
  public Formula(String text, boolean rates) {
    source = new SourceText(FLAG, text);
    List<Syntax> sides = ExpressionParser.parseFormula(source).arguments();
    right = sides.get(1);
    response = Response.of(source, sides.get(0));
    try {
      List<String> named = sources(new TermAlgebra(source, right, List.of()).variables);
      outline = expand(Stream.concat(named.stream(), UNNAMED.stream()).toList());
    } catch (UnfitValue e) {
      throw source.fault(right.place(), Spelling.quote(e.text) + " " + e.getMessage());
    }
    used = outline.terms.stream().flatMap(List::stream).distinct().toList();
    usedAsColumns =
        ColumnNames.keys(used.stream().filter(Variable::isColumn).map(Variable::name).toList());
    exposure = rates ? used.stream().filter(this::namesExposure).findFirst().orElse(null) : null;
    for (Variable outcome : response.variables()) {
      if (outcome.isOfSite() || usedAsColumns.contains(Spelling.key(column(outcome)))) {
        throw source.fault(
            outcome.value().place(),
            "an outcome cannot be the site, or one of the terms; take it out");
      }
      derive(outcome, outcome.value());
    }
    inputs().forEach(variable -> derive(variable, variable.cells()));
  }

  /**
   * The terms, given the columns that the dot may stand for. As in R, it leaves out those of the
   * outcome.
   */
  TermAlgebra expand(List<String> columns) {
    Set<String> outcomes = ColumnNames.keys(sources(response.variables()));
    return new TermAlgebra(
        source,
        right,
        columns.stream().filter(name -> !outcomes.contains(Spelling.key(name))).toList());
  }

  private List<String> sources(List<Variable> variables) {
    return variables.stream()
        .filter(variable -> !variable.isOfSite())
        .flatMap(variable -> expression(variable.value()).columns().stream())
        .toList();
  }

  private Expression expression(Syntax value) {
    return new Expression(source, value, 0);
  }

  private void derive(Variable variable, Syntax cells) {
    if (isDerived(variable)) {
      derivations.add(new Preparation.Derivation(variable.name(), expression(cells)));
    }
  }

  private boolean namesExposure(Variable variable) {
    return variable.kind() == Variable.VariableKind.OFFSET
        && variable.value() instanceof Syntax.Application log
        && log.calls("log")
        && log.arguments().size() == 1
        && log.arguments().get(0) instanceof Syntax.ColumnName column
        && used.stream()
            .noneMatch(
                other ->
                    !other.equals(variable)
                        && Spelling.key(column(other)).equals(Spelling.key(column.name())));
  }

  /** The variables that become inputs, apart from the site. */
  private Stream<Variable> inputs() {
    return used.stream().filter(variable -> !variable.isOfSite() && !variable.equals(exposure));
  }

  /**
   * A factor of a column is that column with levels, unless some term needs the column as it is.
   */
  String column(Variable variable) {
    return variable.value() instanceof Syntax.ColumnName column
            && isCategorical(variable)
            && !usedAsColumns.contains(Spelling.key(column.name()))
        ? Spelling.tidy(column.name())
        : variable.name();
  }

  private static boolean isCategorical(Variable variable) {
    return variable.kind() == Variable.VariableKind.FACTOR
        || variable.kind() == Variable.VariableKind.STRATUM;
  }

  private boolean isDerived(Variable variable) {
    return !variable.isColumn() && column(variable).equals(variable.name());
  }

  private boolean has(Variable.VariableKind kind) {
    return inputs().anyMatch(variable -> variable.kind() == kind)
        || used.stream().anyMatch(variable -> variable.isOfSite() && variable.kind() == kind);
  }

  /** The columns that it adds to a table. */
  List<Preparation.Derivation> derivations() {
    return derivations;
  }

  /** Refuses a table with these columns if it lacks one that the formula names. */
  void requireColumns(Collection<String> present) {
    Stream.concat(
            response.variables().stream(),
            new TermAlgebra(source, right, List.of()).variables.stream())
        .filter(variable -> !variable.isOfSite())
        .forEach(variable -> expression(variable.value()).requireColumns(present));
  }

  public String label() {
    return column(response.label());
  }

  /** The column of times, if the outcome is {@code Surv(time, event)}. */
  public @Nullable String time() {
    return response.time() == null ? null : column(response.time());
  }

  /** The column of trials, if the outcome is {@code cbind(successes, failures)}. */
  public @Nullable String trials() {
    return response.trials() == null ? null : column(response.trials());
  }

  /** The column whose logarithm is an offset, if it can be read as the exposure. */
  public @Nullable String exposure() {
    return exposure == null ? null : sources(List.of(exposure)).get(0);
  }

  public boolean hasDot() {
    return outline.hasDot;
  }

  /** The columns of its terms, offsets and strata, beside any that only the dot stands for. */
  public List<String> columns() {
    return inputs().map(this::column).filter(name -> !UNNAMED.contains(name)).distinct().toList();
  }

  /** Whether a term names this column itself, and does not just get it from the dot. */
  public boolean hasTermOf(String name) {
    return expand(UNNAMED).terms.stream()
        .flatMap(List::stream)
        .filter(variable -> !variable.isOfSite())
        .anyMatch(variable -> Spelling.key(column(variable)).equals(Spelling.key(name)));
  }

  /**
   * The columns that it names and that the job does not use as they are, so that the dot must not
   * bring them in.
   */
  public List<String> leftOut() {
    Set<String> keys =
        ColumnNames.keys(
            Stream.concat(columns().stream(), Stream.of(label(), time(), exposure()))
                .filter(Objects::nonNull)
                .toList());
    return Stream.concat(
            sources(response.variables()).stream(), sources(outline.variables).stream())
        .filter(name -> !UNNAMED.contains(name) && !keys.contains(Spelling.key(name)))
        .distinct()
        .toList();
  }

  /** The columns whose values are levels, whatever they look like. */
  public List<String> factors() {
    return Stream.concat(Stream.of(response.label()), inputs())
        .filter(Formula::isCategorical)
        .map(this::column)
        .toList();
  }

  /** As in R, a model of events has no intercept to take out. */
  public boolean keepsIntercept() {
    return outline.intercept || time() != null;
  }

  /** Whether it has an offset other than the exposure. */
  public boolean hasOffset() {
    return has(Variable.VariableKind.OFFSET);
  }

  /** Whether it has a spline whose knots are not all given. */
  public boolean lacksKnots() {
    return used.stream()
        .map(Variable::spline)
        .anyMatch(spline -> spline != null && !spline.isComplete());
  }

  /** Whether it has strata other than the site. */
  public boolean hasStrata() {
    return has(Variable.VariableKind.STRATUM);
  }

  /** Whether some term has the site as a category. */
  public boolean hasSiteTerm() {
    return has(Variable.VariableKind.SITE);
  }

  public SiteRole siteRole() {
    return has(Variable.VariableKind.RANDOM_SITE)
        ? SiteRole.RANDOM_INTERCEPT
        : has(Variable.VariableKind.SITE_STRATUM) ? SiteRole.STRATUM : SiteRole.NONE;
  }

  /** Whether {@code site} stands for the worker anywhere in it. */
  public boolean namesSite() {
    return hasSiteTerm() || siteRole() != SiteRole.NONE;
  }

  public boolean crossesSite() {
    return outline.terms.stream()
        .anyMatch(term -> term.size() > 1 && term.stream().anyMatch(Variable::isOfSite));
  }

  /** Whether it is one model of events over all sites. */
  public boolean poolsRiskSets() {
    return time() != null && siteRole() != SiteRole.STRATUM;
  }

  /** Whether only Newton's method, with no penalty, can fit it. */
  public boolean needsExactFit() {
    return !keepsIntercept()
        || hasOffset()
        || poolsRiskSets()
        || siteRole() == SiteRole.RANDOM_INTERCEPT;
  }

  /**
   * Whether flags alone could say the same: it has only plain columns, and products of two that are
   * terms too. A dot may stand for more columns than the outline has, as in {@code .^4 - .^3}, so
   * with one no stage of the expansion may cross more than two.
   */
  public boolean isPlain() {
    Set<List<Variable>> terms = Set.copyOf(outline.terms);
    return derivations.isEmpty()
        && !needsExactFit()
        && !hasStrata()
        && !(hasDot() && outline.highestOrder > 2)
        && !(hasSiteTerm() && time() != null)
        && terms.stream()
            .allMatch(
                term ->
                    term.size() <= 2
                        && term.stream().allMatch(variable -> terms.contains(List.of(variable))));
  }

  /**
   * The keys of the columns in each of its interactions, in a table whose features have these keys.
   */
  public List<List<String>> interactions(List<String> features) {
    return expand(features).terms.stream()
        .filter(term -> term.size() > 1)
        .map(term -> term.stream().map(this::column).map(Spelling::key).toList())
        .toList();
  }
}
