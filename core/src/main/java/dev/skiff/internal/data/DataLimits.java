package dev.skiff.internal.data;

import dev.skiff.internal.Limits;

/** The stated limits on a site's data. */
public final class DataLimits {
  /** The most characters in one line or record of a file. */
  public static final int LINE = 1 << 24;

  /** The most columns in a table, and in a LIBSVM file that is standardised. */
  public static final int COLUMNS = 50_000;

  /** The most levels of one categorical column. */
  public static final int LEVELS = 50_000;

  /** The most classes of a label. */
  public static final int CLASSES = 1_000;

  /** The most characters in a column's name, a level or a class. */
  public static final int TEXT = 1_000;

  /**
   * The highest LIBSVM index, which leaves room for index 0 and for a model's three extra
   * coordinates.
   */
  public static final int INDEX = Limits.DIMENSION - 4;

  /** The most rows in one file. */
  public static final int ROWS = 1 << 30;

  /** The largest size of a number. Sums of squares of such numbers stay finite. */
  public static final double MAGNITUDE = 1e100;

  private DataLimits() {}
}
