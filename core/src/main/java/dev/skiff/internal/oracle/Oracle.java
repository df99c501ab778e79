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

  /** The site's training rows, or null for a model without rows. */
  default @Nullable Rows rows() {
    return null;
  }

  /** How the model z does on this site's rows. */
  default SiteScore score(double[] z) {
    throw new BadInputException("this model has no rows to score");
  }

  /** Frees native memory. */
  @Override
  default void close() {}
}
