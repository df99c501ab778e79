package dev.skiff.worker;

/**
 * A neural network of your own, with this site's rows. Skiff chooses the batches, the steps and
 * when to stop, and holds some rows out to decide that. Rows are named by their numbers, from 0.
 *
 * <p>The parameters are one array, which holds the tensors one after another, each with its last
 * index varying fastest. One thread at a time calls a network. It must keep none of the arrays that
 * it is given, and change only those that it is to fill.
 */
public interface Network {
  /** The most rows in one call. */
  int MOST_ROWS = 256;

  /**
   * The shape of each tensor, the same at every site. Skiff steps each as a matrix with one row for
   * each value of its first index, so that index should count the layer's units or its inputs.
   */
  int[][] shapes();

  /**
   * How many of the last tensors are buffers: state with no gradient, such as the running means of
   * batch normalisation. {@link #gradient} gives their next values, and Skiff takes the mean of
   * those over the sites, so that all sites end with one model.
   */
  default int buffers() {
    return 0;
  }

  /** How many rows this site has. They set its weight. */
  int rows();

  /**
   * Fills in the first parameters, which must be the same whenever the seed is. A tensor's steps
   * are in proportion to its size here, so use a trained network or one of the usual random
   * initialisations. A tensor that differs among the sites starts from their mean, scaled to their
   * size.
   */
  void start(long seed, float[] parameters);

  /**
   * Computes the mean loss of a mini-batch, and its gradient.
   *
   * @param gradient all zeros on entry, and the gradient of the mean loss on return. A buffer's
   *     place gets the buffer's value after this batch instead.
   * @return the mean loss
   */
  double gradient(float[] parameters, int[] rows, float[] gradient);

  /** The mean loss of rows that are held out, without dropout or any penalty. Lower is better. */
  double validationLoss(float[] parameters, int[] rows);
}
