package dev.skiff.internal.model;

/**
 * A model's loss on one site's rows, with its first derivative. An evaluation calls {@link #begin},
 * then {@link #apply} on blocks of rows, then {@link #end}.
 */
@FunctionalInterface
public interface RowLoss {
  /** The most rows in a block. A product of this many factors of at most 2 stays finite. */
  int MOST_BLOCK_ROWS = 1000;

  /** Reads any coordinates of z that are neither weights nor intercepts. */
  default void begin(double[] z) {}

  /**
   * Overwrites the scores of consecutive rows with the loss's slopes in them, and returns the sum
   * of the rows' losses.
   *
   * @param scores one run of outputs for each row, beginning at index 0
   */
  double apply(int firstRow, int rows, double[] scores);

  /**
   * Takes in what another loss of the same model has summed for those coordinates, on other rows.
   */
  default void merge(RowLoss other) {}

  /** Writes the operator's entries for those other coordinates, as means over this many rows. */
  default void end(int rows, double[] field) {}
}
