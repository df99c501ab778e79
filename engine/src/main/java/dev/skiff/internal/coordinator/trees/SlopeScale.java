package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.boosting.Rounding;
import dev.skiff.internal.boosting.TreeFigure;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.tree.TokenWriter;

/**
 * How large the rows' slopes g and curvatures h are. A sum of slopes whose curvatures add up to H
 * has a sampling variance of about {@code dispersion} · H.
 *
 * @param dispersion Σg² / Σh
 * @param rowCurvature Σh² / Σh, the curvature of a row that matters
 */
record SlopeScale(double dispersion, double rowCurvature) {
  /**
   * The spacing of one site's sums, in rows, or less if several sites round. The total's error is
   * then about a quarter of the sampling noise of ten rows, which is the smallest side that a split
   * aims for.
   */
  private static final double SPACING = 3;

  /**
   * The spacing in an exact job, at which the sums of any site still fit the integers of a float64.
   */
  private static final double EXACT_SPACING = 0x1p-18;

  /** A constant label has no dispersion, and a spacing must be above 0. */
  private static final double LEAST = 1e-60;

  /** The digits of a spacing, which travels in every round. */
  private static final int DIGITS = 2;

  SlopeScale {
    dispersion = dispersion > LEAST ? dispersion : LEAST;
    rowCurvature = rowCurvature > LEAST ? rowCurvature : LEAST;
  }

  /** The scale that a round's figures show. */
  static SlopeScale of(double[] figures) {
    double curvatures = TreeFigure.CURVATURES.in(figures);
    return new SlopeScale(
        TreeFigure.SLOPE_SQUARES.in(figures) / curvatures,
        TreeFigure.CURVATURE_SQUARES.in(figures) / curvatures);
  }

  Rounding rounding(int sites, boolean exact) {
    double share = (exact ? EXACT_SPACING : SPACING) / Math.sqrt(sites);
    return new Rounding(
        TokenWriter.rounded(share * Math.sqrt(dispersion * rowCurvature), DIGITS),
        TokenWriter.rounded(share * rowCurvature, DIGITS));
  }

  /** Saves this scale, and returns it or the loaded one. */
  SlopeScale persist(Fields fields, String name) {
    double[] parts = fields.vector(name, new double[] {dispersion, rowCurvature});
    return new SlopeScale(parts[0], parts[1]);
  }
}
