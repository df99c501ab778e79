package dev.skiff.internal.oracle;

/**
 * The second derivatives of a site's objective, each of which is a mean over all its training rows.
 * So those of rows in several places are the weighted means of the places' own.
 */
public interface RowDerivatives {
  long rowCount();

  /** The Hessian's diagonal at z. The damping is added to each row's second derivative. */
  double[] diagonal(double[] z, double damping);

  /** The Hessian at z as a packed lower triangle. It may be estimated from a sample of the rows. */
  double[] hessian(double[] z, double damping);
}
