package dev.skiff.internal.model;

/** A model whose loss is convex but has a kink, so that its gradient need not vanish anywhere. */
public interface KinkedModel extends RowModel {
  /**
   * One evaluation of the loss with its kink smoothed. Its sums cover all the rows given so far.
   */
  interface SmoothedLoss {
    /** Overwrites the scores of consecutive rows with the smoothed loss's slopes in them. */
    void apply(int firstRow, int rows, double[] scores);

    /** The loss without smoothing. */
    double exact();

    /** The exact loss less its support, the linear lower bound that has these slopes. */
    double exactLessSupport();

    /** The support less the smoothed loss. */
    double supportLessSmoothed();
  }

  /** The loss with its kink smoothed over this width of the score. */
  SmoothedLoss smoothedLoss(Outcomes outcomes, double width);
}
