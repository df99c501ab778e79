package dev.skiff.internal.protocol;

/**
 * What a site computes from its rows and the coordinator pools. The total of a quantity is Σ pᵢxᵢ,
 * where xᵢ is site i's value and pᵢ its share of the rows, unless the comment says otherwise.
 */
public enum Quantity {
  /** The operator Fᵢ(z). For a model with an objective, that is its gradient. */
  OPERATOR,
  /** The objective, penalty included. */
  LOSS,
  /** What a compressed step uploads in place of the operator: C(Fᵢ(z) − hᵢ). */
  DIFFERENCE,
  /**
   * ‖v‖² of the operator or difference v, which the aggregator works out from the uploads. Its
   * total has the weights pᵢ², as a variance does.
   */
  SQUARED_NORM,
  /** The point that a site's local SGD ended at. */
  POINT,
  /** A network's gradient, or what undoes its local steps. */
  UPDATE,

  /** The objective with its kinks smoothed. */
  SMOOTHED_LOSS,
  /** The linear lower bound on the objective that has the smoothed loss's slopes. */
  SUPPORT,
  /** The Hessian's lower triangle, packed by rows. */
  HESSIAN,

  /** 1 for a site that gave its Hessian, so the total is the share of rows that it covers. */
  HESSIAN_SHARE,
  /** The Hessian's diagonal, from a site that did not give the whole matrix. */
  DIAGONAL,
  /** 1 for a site that gave its Hessian or the diagonal. */
  CURVATURE_SHARE,
  /** See {@code OperatorBounds}. */
  COCOERCIVITY,
  /** See {@code OperatorBounds}. */
  MONOTONICITY,
  /** See {@link RowScales}. */
  SMOOTHNESS,
  /** See {@link RowScales}. */
  MEAN_SQUARE,
  /** See {@link RowScales}. */
  GREATEST_SQUARE
}
