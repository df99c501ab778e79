package dev.skiff.internal.oracle;

/** A site's training rows, as a neural network learns from them. One thread at a time calls it. */
public interface NetworkRows {
  /**
   * How a network does on some rows.
   *
   * @param loss the sum of the rows' losses
   * @param errors the rows whose class was not predicted
   */
  record FitSums(long rows, double loss, long errors) {
    public static final FitSums NONE = new FitSums(0, 0, 0);
  }

  int count();

  /** The network's first point, which is the same at every site. */
  float[] start(long seed);

  /**
   * Writes the gradient of the mean loss on the first {@code size} of these rows, and returns that
   * loss. A buffer gets its value after these rows in place of a gradient.
   */
  double gradient(float[] z, int[] batch, int size, float[] gradient);

  /** How the network does on these training rows. */
  FitSums fit(float[] z, int[] rows);

  /** How it does on the site's validation rows, or on an even sample of them. */
  default FitSums validate(float[] z) {
    return FitSums.NONE;
  }

  /** What the site's policy requires of batches. */
  default BatchRules rules() {
    return BatchRules.NONE;
  }
}
