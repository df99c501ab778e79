package dev.skiff.internal.data;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How a row becomes features and a target. Main feature j is (x − centre[j]) / scale[j], and any
 * further one is the product of two of those.
 *
 * @param zeroBased whether the first LIBSVM feature is index 0 rather than 1
 * @param width the highest LIBSVM index, or the number of columns of a headerless table, or 0
 * @param inputs a table's columns in the order of their features; for LIBSVM, every index if it is
 *     standardised and none otherwise
 * @param matrix the features of a formula, which then take the place of all those; or null
 */
public record FeatureSchema(
    RowFormat format,
    boolean zeroBased,
    int width,
    List<InputColumn> inputs,
    boolean standardize,
    TargetColumn target,
    StudyDesign design,
    RowExpressions expressions,
    @Nullable ModelMatrix matrix) {

  /** A schema with no formula. */
  public FeatureSchema(
      RowFormat format,
      boolean zeroBased,
      int width,
      List<InputColumn> inputs,
      boolean standardize,
      TargetColumn target,
      StudyDesign design,
      RowExpressions expressions) {
    this(format, zeroBased, width, inputs, standardize, target, design, expressions, null);
  }

  /** A copy with the features of a formula. */
  public FeatureSchema with(ModelMatrix ofFormula) {
    return new FeatureSchema(
        format, zeroBased, width, inputs, standardize, target, design, expressions, ofFormula);
  }

  /** A mean this many deviations from 0 would hide the spread from a relative tolerance. */
  private static final double FAR_DEVIATIONS = 10;

  /** Whether numbers with these moments must be moved towards 0 before they are fitted. */
  public static boolean isFarFromZero(double mean, double deviation) {
    return Math.abs(mean) > FAR_DEVIATIONS * deviation;
  }

  /** Returns a schema from outside; a {@link MalformedException} if it makes no sense. */
  public FeatureSchema checked() {
    int widest = format == RowFormat.LIBSVM ? DataLimits.INDEX : DataLimits.COLUMNS;
    require(width >= 0 && width <= widest, "the width is out of range");

    for (InputColumn input : inputs) {
      require(
          input.isNumeric() ? input.deviation() >= 0 : input.mean() == 0 && input.deviation() == 0,
          "a column's deviation is negative, or it has both moments and levels");
    }
    if (format == RowFormat.LIBSVM) {
      require(
          inputs.size() == (standardize ? features() : 0)
              && inputs.stream().allMatch(InputColumn::isNumeric),
          "the columns do not fit the LIBSVM indices");
    } else {
      require(
          inputs.stream().map(input -> Spelling.key(input.name())).distinct().count()
              == inputs.size(),
          "two columns have the same name");
    }
    require(design.meanWeight() > 0, "the mean weight is not above 0");
    for (StudyDesign.Interaction pair : design.interactions()) {
      require(
          format != RowFormat.LIBSVM
              && pair.first() != pair.second()
              && Math.min(pair.first(), pair.second()) >= 0
              && Math.max(pair.first(), pair.second()) < inputs.size(),
          "an interaction is not of two columns");
    }
    for (String name : design.added()) {
      require(
          inputs.stream().anyMatch(input -> input.name().equals(name) && !input.isNumeric()),
          "the site is not among the columns");
    }
    return this;
  }

  /** The LIBSVM index of feature 0. */
  public int firstIndex() {
    return zeroBased ? 0 : 1;
  }

  /** The number of features. */
  public long features() {
    if (matrix != null) {
      return matrix.features();
    }
    return mainFeatures()
        + design.interactions().stream()
            .mapToLong(
                pair -> (long) inputs.get(pair.first()).width() * inputs.get(pair.second()).width())
            .sum();
  }

  /** The two main features whose product is each further feature. */
  public int[][] products() {
    List<int[]> products = new ArrayList<>();
    for (StudyDesign.Interaction pair : design.interactions()) {
      for (int second : featuresOf(pair.second()).toArray()) {
        featuresOf(pair.first()).forEach(first -> products.add(new int[] {first, second}));
      }
    }
    return products.toArray(int[][]::new);
  }

  private IntStream featuresOf(int input) {
    int first = inputs.stream().limit(input).mapToInt(InputColumn::width).sum();
    return IntStream.range(first, first + inputs.get(input).width());
  }

  /** The number of features before the products. */
  public long mainFeatures() {
    return format == RowFormat.LIBSVM
        ? width + 1L - firstIndex()
        : inputs.stream().mapToLong(InputColumn::width).sum();
  }

  /**
   * Each feature's name: a column's, "column=level", two of those joined by a colon, or a LIBSVM
   * index.
   */
  public List<String> featureNames() {
    if (matrix != null) {
      return matrix.featureNames();
    }
    List<String> names = new ArrayList<>();
    if (format == RowFormat.LIBSVM) {
      for (int index = firstIndex(); index <= width; index++) {
        names.add(Integer.toString(index));
      }
      return names;
    }
    inputs.forEach(input -> names.addAll(input.featureNames()));
    for (int[] pair : products()) {
      names.add(names.get(pair[0]) + ":" + names.get(pair[1]));
    }
    return names;
  }

  /** For each feature, the name of the column or the interaction that it is a part of. */
  public List<String> featureGroups() {
    if (matrix != null) {
      return matrix.featureGroups();
    }
    if (format == RowFormat.LIBSVM) {
      return featureNames();
    }
    List<String> groups = new ArrayList<>();
    inputs.forEach(input -> groups.addAll(Collections.nCopies(input.width(), input.name())));
    for (int[] pair : products()) {
      groups.add(groups.get(pair[0]) + ":" + groups.get(pair[1]));
    }
    return groups;
  }

  /** What is taken from each feature. */
  public double[] centres() {
    if (matrix != null) {
      return matrix.centres(standardize);
    }
    double[] centres = new double[(int) features()];
    int feature = 0;
    for (InputColumn input : inputs) {
      centres[feature] = input.centre(standardize);
      feature += input.width();
    }
    return centres;
  }

  /** What each feature is divided by. */
  public double[] scales() {
    if (matrix != null) {
      return matrix.scales(standardize);
    }
    double[] scales = new double[(int) features()];
    Arrays.fill(scales, 1);
    int feature = 0;
    for (InputColumn input : inputs) {
      if (standardize && input.deviation() > 0) {
        scales[feature] = input.deviation();
      }
      feature += input.width();
    }
    return scales;
  }

  /** Whether some spline has knots that are still to be found. */
  public boolean lacksKnots() {
    return matrix != null && matrix.lacksKnots();
  }

  /** The knots of each spline, by the name of its input, once they are known. */
  public Map<String, Spline> splines() {
    Map<String, Spline> splines = new LinkedHashMap<>();
    if (matrix != null && !matrix.lacksKnots()) {
      matrix.splines().forEach((input, spline) -> splines.put(inputs.get(input).name(), spline));
    }
    return splines;
  }

  /** False if a formula takes the intercept out. */
  public boolean keepsIntercept() {
    return matrix == null || matrix.intercept();
  }

  /** The places of the features whose coefficients are fixed at 1. */
  public int[] offsets() {
    return matrix == null ? new int[0] : matrix.offsets();
  }

  /** The number of strata within a site. */
  public int stratumCount() {
    return matrix == null ? 1 : matrix.stratumCount();
  }

  public boolean hasInteractions() {
    return !design.interactions().isEmpty()
        || (matrix != null && matrix.terms().stream().anyMatch(term -> term.parts().size() > 1));
  }
}
