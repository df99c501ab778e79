package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.statistic.Sums;
import org.jspecify.annotations.Nullable;

/**
 * What a method expects of a statistic's numbers, so that masked sums can leave out the bits that
 * it knows or does not need. A wrong forecast costs a round, and the total is never further off
 * than the forecast allows.
 */
public interface Forecast {
  /** A total that is probably within a range of the expected value, and may be off by an error. */
  record ExpectedTotal(double value, double range, double error) {}

  /** What is expected of one number, or null if all its bits are wanted. */
  @Nullable ExpectedTotal of(String field, int index);

  /** Whether the errors that were allowed are small enough, now that the total is known. */
  boolean suffices(Sums total);
}
