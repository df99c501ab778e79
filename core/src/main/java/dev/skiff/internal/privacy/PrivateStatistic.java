package dev.skiff.internal.privacy;

import java.io.Serializable;

/**
 * A fixed list of sums, to which each row adds a part that depends on that row alone. {@link
 * RowPart} bounds the part, and the site's gate adds the noise.
 *
 * <p>It is a record whose components are its arguments, as for any statistic. They may also be
 * {@code int[]}, {@code float[]}, enums and records of all these. The coordinator chooses them.
 */
public interface PrivateStatistic extends Serializable {
  /** Writes the parts of rows, on one thread. It must keep nothing from one row to the next. */
  interface PartWriter {
    /** The cells are laid out as {@link RowCells} says, and must not be changed. */
    void write(double[] cells, RowPart part);
  }

  /** The name on the wire and in the audit log. */
  String name();

  /**
   * The number of sums.
   *
   * @throws MalformedException if the arguments do not fit the plan
   */
  int length(FramedPlan plan);

  PartWriter writer(FramedPlan plan);
}
