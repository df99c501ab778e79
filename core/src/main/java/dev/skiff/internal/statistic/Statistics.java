package dev.skiff.internal.statistic;

import java.util.Map;

/** The closed register of statistics. A site makes none that is not listed here. */
public final class Statistics {
  /** Each statistic's class, by its {@link Statistic#name}. */
  public static final Map<String, Class<? extends Statistic>> BY_NAME =
      Map.ofEntries(
          Map.entry("census", Census.class),
          Map.entry("checksum", Checksum.class),
          Map.entry("digit_counts", DigitCounts.class),
          Map.entry("event_counts", EventCounts.class),
          Map.entry("expected_events", ExpectedEvents.class),
          Map.entry("group_moments", GroupMoments.class),
          Map.entry("information", InformationMatrix.class),
          Map.entry("label_sums", LabelSums.class),
          Map.entry("level_sums", LevelSums.class),
          Map.entry("marginal_information", MarginalInformation.class),
          Map.entry("profiled_information", ProfiledInformation.class),
          Map.entry("risk_sums", RiskSums.class),
          Map.entry("score_histogram", ScoreHistogram.class),
          Map.entry("scores", Scores.class),
          Map.entry("spreads", Spreads.class),
          Map.entry("term_rows", TermRows.class),
          Map.entry("timed_information", TimedInformation.class),
          Map.entry("tree_sums", TreeSums.class),
          Map.entry("value_bins", ValueBins.class));

  private Statistics() {}
}
