package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.state.Persistent;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Chooses the points to evaluate, from noisy samples. It knows nothing of how they travel. */
interface Search extends Persistent {
  /** The best point so far. The search owns the array. */
  double[] point();

  /**
   * Takes the answer to the last probe. Returns what is known of the {@link #point} if that has
   * moved: the sample itself, or an estimate for a point on the way to it or beyond.
   */
  @Nullable Sample observe(Sample sample);

  /** Hears that the operator was not finite at the last probe's point. */
  void overflowed(double[] point);

  /** The next point to evaluate. */
  Probe propose();

  /** A probe that measures the field exactly, at or very near the {@link #point}. */
  default Probe revisit() {
    return Probe.exactly(point());
  }

  /** Makes the next sample the {@link #point}, whatever its values. */
  void rebase(boolean problemChanged);

  /** Whether a sample that meets the tolerance is also as accurate as is cheap to get. */
  default boolean settled(Sample sample) {
    return true;
  }

  /** Whether a sample's residual is too large to prove that its objective is near the least. */
  default boolean doubtful(Sample sample) {
    return false;
  }

  /** The size of the terms that cancel within a site's operator, or 0 if it is not known. */
  default double terms() {
    return 0;
  }

  /** A round that asks the workers about the {@link #point}, where they now are, if that pays. */
  default @Nullable Round inquiry(Aggregator sites, Supplier<@Nullable Round> next) {
    return null;
  }

  /** The rounds without progress after which to give up, at the least. */
  int patienceRounds();
}
