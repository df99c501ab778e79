package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import java.util.Map;

/** The closed register of private statistics. A private job gets no other sum from a site. */
public final class PrivateStatistics {
  /** Each statistic's class, by its {@link PrivateStatistic#name}. */
  public static final Map<String, Class<? extends PrivateStatistic>> BY_NAME =
      Map.of(
          "noisy_bins", PrivateBins.class,
          "noisy_count", PrivateCount.class,
          "noisy_curvature", PrivateCurvature.class,
          "noisy_dispersion", PrivateDispersion.class,
          "noisy_events", PrivateEvents.class,
          "noisy_gradient", PrivateGradient.class,
          "noisy_leaves", PrivateLeaves.class,
          "noisy_sizes", PrivateSizes.class,
          "noisy_summaries", PrivateSummaries.class);

  /** The most sums of one statistic, whose noise a site draws in a few seconds. */
  public static final int MOST_SUMS = 600_000;

  private PrivateStatistics() {}

  /** A statistic's length; a {@link MalformedException} if it is past the limit. */
  static int checkedLength(double length) {
    require(length >= 1 && length <= MOST_SUMS, "a private statistic has no sums, or too many");
    return (int) length;
  }
}
