package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.state.Persistent;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Chooses the points to evaluate, from noisy samples. It knows nothing of their encoding. */
interface Search extends Persistent {
  /** The best point so far. The search owns the array. */
  double[] point();

  /** The next point to evaluate. */
  Probe propose();

  /**
   * Takes the sample of the last probe. Returns it if it is the new {@link #point}, an interpolated
   * sample if a point on the line through it is, and null if the point stays.
   */
  @Nullable Sample observe(Sample sample);

  /** Notes that F was not finite at the last probe's target. */
  void overflowed(double[] target);

  /** A probe that can confirm convergence, at or very near the {@link #point}. */
  default Probe confirmation() {
    return Probe.exactly(point());
  }

  /** Makes the next sample the {@link #point}, whatever its values. */
  void restart();

  /** Forgets what does not hold for another set of sites. */
  void sitesChanged();

  /** Whether a sample that meets the tolerance also has accurate coefficients. */
  boolean accurate(Sample sample);

  /** The deviation of a sample's coordinates up to which {@link #accurate} can be trusted. */
  default double tolerableError(Sample sample) {
    return Double.POSITIVE_INFINITY;
  }

  /** The bits to which F(0) may be rounded, or 0 if it must be exact. */
  default int firstBits() {
    return 0;
  }

  /** The size of the terms that cancel within a site's operator, or 0 if it is not known. */
  default double cancellingTerms() {
    return 0;
  }

  /** A round that fetches the Hessian at the sites' current point, if that is worth its bytes. */
  default @Nullable Round hessianRound(Aggregator sites, Supplier<@Nullable Round> next) {
    return null;
  }

  /** The fewest rounds without progress after which to give up. */
  int patienceRounds();
}
