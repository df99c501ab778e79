package dev.skiff.internal.data;

import java.util.List;

/**
 * One column of a site's training rows.
 *
 * @param missing how many rows have no value
 * @param moments of the values, if they are numbers; else {@link Moments#NONE}
 * @param levels the distinct values, if they are categories or classes
 * @param line the first line of the site's file with a category in this column, or 0
 */
public record ColumnSummary(
    String name, long missing, Moments moments, List<String> levels, long line, Notation notation) {

  /** A column whose numbers, if it has any, are written plainly. */
  public ColumnSummary(String name, long missing, Moments moments, List<String> levels, long line) {
    this(name, missing, moments, levels, line, Notation.PLAIN);
  }

  /** A column of numbers, or one with no values at all. */
  public static ColumnSummary numeric(String name, long missing, Moments moments) {
    return new ColumnSummary(name, missing, moments, List.of(), 0);
  }

  public boolean isNumeric() {
    return moments.count() > 0;
  }

  public boolean isCategorical() {
    return !isNumeric() && !levels.isEmpty();
  }
}
