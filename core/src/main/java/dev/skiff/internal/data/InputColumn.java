package dev.skiff.internal.data;

import java.util.List;

/**
 * A column that the model reads.
 *
 * @param mean of a numeric column over all sites; it also stands in for a missing value
 * @param levels of a categorical column, each a 0/1 feature; empty for a numeric one
 */
public record InputColumn(String name, double mean, double deviation, List<String> levels) {
  /** The level of a missing value. */
  public static final String MISSING = "";

  public boolean isNumeric() {
    return levels.isEmpty();
  }

  /** How many features the column becomes. */
  public int width() {
    return Math.max(1, levels.size());
  }
}
