package dev.skiff.internal.oracle;

import dev.skiff.internal.BadInputException;
import org.jspecify.annotations.Nullable;

/** One site's operator Fᵢ, penalty included. One thread at a time calls it. */
public interface Oracle extends AutoCloseable {
  /** Writes Fᵢ(z) into {@code field} and returns the site's objective, or NaN if it has none. */
  double evaluate(double[] z, double[] field);

  /** Bounds on the operator, or null where they are unknown. They may be slow to work out. */
  default @Nullable OperatorBounds constants() {
    return null;
  }

  /** The site's training rows, or null if there are none in this process. */
  default @Nullable Rows rows() {
    return null;
  }

  /** The derivatives of training rows that are in other processes, or null if there are none. */
  default @Nullable RowDerivatives remoteRows() {
    return null;
  }

  /** Throws the reason, if this site cannot serve the methods that draw batches or gossip. */
  default void requireLocalRows() {}

  /** How the model z does on this site's rows. */
  default SiteScore score(double[] z) {
    throw new BadInputException("this model has no rows to score");
  }

  /** Frees native memory. */
  @Override
  default void close() {}
}
