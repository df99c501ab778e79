package dev.skiff.internal.data;

import static dev.skiff.internal.MalformedException.require;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The features that a formula makes of a schema's inputs, in the order of R's {@code model.matrix}.
 *
 * @param terms with the offsets last
 * @param splines by the place of their inputs
 * @param strata the places of the inputs whose levels have baseline hazards of their own
 * @param intercept false if the formula takes the intercept out
 */
public record ModelMatrix(
    List<InputColumn> inputs,
    List<ModelTerm> terms,
    SortedMap<Integer, Spline> splines,
    List<Integer> strata,
    boolean intercept,
    SiteRole site) {

  /**
   * One input within a term.
   *
   * @param withReference whether a reference level has a feature too, as the first
   */
  public record TermPart(int input, boolean withReference) {}

  /**
   * The products of some inputs' columns, with those of the first varying fastest.
   *
   * @param offset whether its coefficient is fixed at 1
   */
  public record ModelTerm(List<TermPart> parts, boolean offset) {}

  /**
   * Whether some spline has knots that are still to be found. Until then, its features mean
   * nothing.
   */
  public boolean lacksKnots() {
    return !splines.values().stream().allMatch(Spline::isComplete);
  }

  /** All the knots of each spline, or none while some are still to be found. */
  public List<List<Double>> knots() {
    return lacksKnots() ? List.of() : splines.values().stream().map(Spline::knots).toList();
  }

  /**
   * A copy whose splines are completed by lists such as {@link #knots} gives; a {@link
   * MalformedException} if they do not fit.
   */
  public ModelMatrix withKnots(List<List<Double>> found) {
    if (found.isEmpty()) {
      return this;
    }
    require(found.size() == splines.size(), "the knots are not those of the formula's splines");
    Iterator<List<Double>> next = found.iterator();
    SortedMap<Integer, Spline> completed = new TreeMap<>(splines);
    completed.replaceAll((input, spline) -> spline.completedBy(next.next()));
    require(
        completed.values().stream().allMatch(spline -> spline.isComplete() && spline.isOrdered()),
        "a spline's knots do not rise");
    return new ModelMatrix(inputs, terms, completed, strata, intercept, site);
  }

  /** The number of combinations of the strata's levels, or the greatest int if there are more. */
  public int stratumCount() {
    return (int)
        strata.stream()
            .mapToDouble(input -> inputs.get(input).allLevels().size())
            .reduce(1, (a, b) -> a * b);
  }

  /** The columns that an input gives a term. */
  int width(TermPart part) {
    InputColumn input = inputs.get(part.input);
    Spline spline = splines.get(part.input);
    return spline != null ? spline.width() : input.width() + (hasReferenceFeature(part) ? 1 : 0);
  }

  boolean hasReferenceFeature(TermPart part) {
    return part.withReference && inputs.get(part.input).reference() != null;
  }

  /** The features of a term, or the greatest int if there are more. */
  int width(ModelTerm term) {
    return (int) term.parts.stream().mapToDouble(this::width).reduce(1, (a, b) -> a * b);
  }

  long features() {
    return terms.stream().mapToLong(this::width).sum();
  }

  /** The places of the features whose coefficients are fixed at 1. */
  public int[] offsets() {
    int end = (int) features();
    return IntStream.range(end - (int) terms.stream().filter(ModelTerm::offset).count(), end)
        .toArray();
  }

  /** For each feature, the name of its term. */
  List<String> featureGroups() {
    List<String> groups = new ArrayList<>();
    for (ModelTerm term : terms) {
      String name =
          term.parts.stream()
              .map(part -> inputs.get(part.input).name())
              .collect(Collectors.joining(":"));
      groups.addAll(Collections.nCopies(width(term), name));
    }
    return groups;
  }

  List<String> featureNames() {
    List<String> names = new ArrayList<>();
    for (ModelTerm term : terms) {
      List<String> products = columnNames(term.parts.get(0));
      for (TermPart part : term.parts.subList(1, term.parts.size())) {
        List<String> earlier = products;
        products =
            columnNames(part).stream()
                .flatMap(last -> earlier.stream().map(first -> first + ":" + last))
                .toList();
      }
      names.addAll(products);
    }
    return names;
  }

  private List<String> columnNames(TermPart part) {
    InputColumn input = inputs.get(part.input);
    if (splines.containsKey(part.input) && width(part) > 1) {
      return IntStream.rangeClosed(1, width(part)).mapToObj(place -> input.name() + place).toList();
    }
    return Stream.concat(
            Stream.ofNullable(
                hasReferenceFeature(part) ? input.name() + "=" + input.reference() : null),
            input.featureNames().stream())
        .toList();
  }

  /**
   * Only a plain number is centred, and only beside an intercept, since anything else would change
   * the model.
   */
  double[] centres(boolean standardize) {
    return byTerm(term -> isCentred(term) ? numbers(term).get(0).centre(standardize) : 0);
  }

  private boolean isCentred(ModelTerm term) {
    return intercept && term.parts.size() == 1 && numbers(term).size() == 1;
  }

  double[] scales(boolean standardize) {
    return byTerm(
        term ->
            numbers(term).stream()
                .mapToDouble(
                    input -> Math.hypot(input.deviation(), isCentred(term) ? 0 : input.mean()))
                .filter(size -> standardize && size > 0)
                .reduce(1, (a, b) -> a * b));
  }

  /** The inputs of a term that are numbers, and no splines. */
  private List<InputColumn> numbers(ModelTerm term) {
    return term.parts.stream()
        .filter(part -> !splines.containsKey(part.input))
        .map(part -> inputs.get(part.input))
        .filter(InputColumn::isNumeric)
        .toList();
  }

  private double[] byTerm(ToDoubleFunction<ModelTerm> value) {
    return terms.stream()
        .flatMap(term -> Collections.nCopies(width(term), value.applyAsDouble(term)).stream())
        .mapToDouble(Double::doubleValue)
        .toArray();
  }
}
