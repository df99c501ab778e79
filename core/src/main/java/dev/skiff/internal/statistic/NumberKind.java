package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.Triangles;

/** What a field of a statistic holds, which decides how precisely its values must travel. */
public enum NumberKind {
  /** Numbers of rows, which take few bits. A policy withholds a statistic in which one is small. */
  COUNT,
  /**
   * Sums that the site has rounded to whole numbers, of which most are small. A statistic that has
   * them has no {@link #COUNT}.
   */
  ROUNDED,

  /** Other whole numbers, below 2⁵⁵ in size. */
  INTEGER,
  /** Numbers of any size, each of which must keep its digits. */
  REAL,
  /**
   * Sums that cancel to nearly 0, as a gradient does. They need digits only in proportion to the
   * other fields.
   */
  CANCELLING,
  /**
   * A symmetric matrix as a packed lower triangle, whose entries need digits in proportion to its
   * diagonal.
   */
  SYMMETRIC_MATRIX;

  /** Whether the value at this place in a field must keep its digits however small it is. */
  public boolean needsDigits(int index) {
    // The diagonal ends each row, so a triangle of whole rows ends with it.
    return this == REAL
        || (this == SYMMETRIC_MATRIX
            && Triangles.length((int) Math.sqrt(2.0 * (index + 1))) == index + 1);
  }
}
