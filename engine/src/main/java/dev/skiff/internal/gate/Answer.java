package dev.skiff.internal.gate;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.Upload;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a site has worked out for one instruction, before its policy and its encoder see it. */
public sealed interface Answer {
  /** The summary of the site's data that the sites' agreement needs. */
  record Described(SiteProfile profile) implements Answer {}

  /** Quantities that the coordinator pools. The arrays last until the site's next instruction. */
  record Summands(Quantities values) implements Answer {}

  /** The site's part of a statistic. Sums that are withheld are not finite. */
  record Summed(Statistic statistic, Sums sums) implements Answer {}

  /**
   * What a round of a network's training gave.
   *
   * @param update null if there was no work. It lasts until the site's next instruction.
   */
  record Learned(List<Tensor> tensors, float @Nullable [] update, NetworkFigures figures)
      implements Answer {}

  /** The exact sums of a private statistic. No encoder takes them, so they cannot leave. */
  record Bounded(PrivateStatistic statistic, long[] sums) implements Answer {}

  /** The same with the site's noise. */
  record Noisy(PrivateStatistic statistic, long[] sums) implements Answer {}

  /** The quantities that were asked for are not finite. */
  record NotFinite() implements Answer {}

  /** How the final model does on the site's rows. */
  record Scored(SiteScore score) implements Answer {}

  /** An answer that cannot be pooled, such as a trail or a gossip report, so it goes as it is. */
  record Individual(Upload.Builder upload) implements Answer {}
}
