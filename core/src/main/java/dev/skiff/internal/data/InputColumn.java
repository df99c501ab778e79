package dev.skiff.internal.data;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A column that the model reads.
 *
 * @param mean of a numeric column over all sites; it also stands in for a missing value
 * @param levels of a categorical column, each a 0/1 feature; empty for a numeric one
 * @param reference a further level, which has no feature
 */
public record InputColumn(
    String name, double mean, double deviation, List<String> levels, @Nullable String reference) {

  /** A column with a feature for every level. */
  public InputColumn(String name, double mean, double deviation, List<String> levels) {
    this(name, mean, deviation, levels, null);
  }

  /** The levels that have features, and then the reference level if there is one. */
  public List<String> allLevels() {
    return reference == null
        ? levels
        : Stream.concat(levels.stream(), Stream.of(reference)).toList();
  }

  /** The level of a missing value. */
  public static final String MISSING = "";

  public boolean isNumeric() {
    return levels.isEmpty();
  }

  /** How many features the column becomes. */
  public int width() {
    return Math.max(1, levels.size());
  }

  /** The names of its features: its own, or "column=level" for each level. */
  List<String> featureNames() {
    return isNumeric()
        ? List.of(name)
        : levels.stream()
            .map(level -> name + "=" + (level.equals(MISSING) ? "(missing)" : level))
            .toList();
  }

  /**
   * What is taken from its numbers. A column far from 0 is centred even when it is not
   * standardised: the intercept is not penalised, so the model stays the same.
   */
  double centre(boolean standardize) {
    return standardize || FeatureSchema.isFarFromZero(mean, deviation) ? mean : 0;
  }
}
