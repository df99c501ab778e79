package dev.skiff.internal.oracle;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.parallel.ThreadTeam;
import org.jspecify.annotations.Nullable;

/** The training rows behind an {@link Oracle}, as the model sees them. */
public interface Rows {
  /**
   * The losses of a mini-batch.
   *
   * @param mean the mean loss plus the penalty
   * @param variance the sample variance of the rows' losses, or 0 for one row
   */
  record BatchLoss(double mean, double variance) {}

  int count();

  /** The rows' labels, weights, offsets and times, as training uses them. */
  Outcomes outcomes();

  /** The threads on which sums over these rows may run. */
  default ThreadTeam team() {
    return ThreadTeam.ALONE;
  }

  /** Whether a policy forbids any answer at this point. */
  default boolean withholds(double[] z) {
    return false;
  }

  /**
   * Whether a validation row fails at this point the test that {@link #withholds} applies.
   *
   * @param amongAllRows whether it is compared with the training rows too
   */
  default boolean singlesOutAValidationRow(double[] z, boolean amongAllRows) {
    return false;
  }

  /** The blocks of rows that a policy lets batches be made of, or null if any rows may be drawn. */
  default int @Nullable [][] blocks() {
    return null;
  }

  /** The fewest rows that a figure may come from. */
  default int leastGroup() {
    return 1;
  }

  /** Throws the policy's refusal, if that is why the last evaluation was not finite. */
  default void refuseIfWithheld() {}

  /**
   * Copies out one row's features, without the intercept and perhaps without its zeros. Several
   * threads may do so at once.
   *
   * @return how many entries of the two arrays were filled
   */
  int features(int row, int[] columns, double[] values);

  /**
   * The cells of one of the schema's inputs in a range of the rows, as {@code RowBlock.column}
   * gives them. Several threads may ask at once.
   */
  default double[] cells(int input, int first, int count) {
    throw new MalformedException("these rows have no cells to read");
  }

  /** As {@link Oracle#evaluate}, averaged over the given rows, which may repeat. */
  BatchLoss evaluate(double[] z, int[] batch, double[] field);
}
