package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.MaskedStatistic;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.ScoreHistogram;
import dev.skiff.internal.statistic.Scores;
import dev.skiff.internal.statistic.Sums;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The masked sums after a secure job's last round, which score the result on all sites together.
 *
 * @param point empty if the sites hold it
 * @param result it is not called if a loss is not finite
 */
record MaskedScoring(
    MaskedSession session, TrainingPlan plan, double[] point, Consumer<SiteScore> result) {
  Round begin() {
    return MaskedStatistic.sum(
        session,
        new Scores(point),
        plan,
        total ->
            total.overflowed()
                ? null
                : split(
                    total.statistic(),
                    false,
                    training ->
                        split(
                            total.statistic(),
                            true,
                            validation -> {
                              result.accept(new SiteScore(training, validation));
                              return null;
                            })));
  }

  /** A histogram is large, so it is asked for only where the sites of an open job send one. */
  private @Nullable Round split(
      Sums scores, boolean validation, Function<FitStatistics, @Nullable Round> next) {
    FitStatistics plain = Scores.read(scores, validation, List.of());
    if (plain.rows() == 0
        || plan.rowModel().label() != LabelKind.TWO_CLASSES
        || (!validation && !plan.poolsTrainingScores())) {
      return next.apply(plain);
    }
    return MaskedStatistic.sum(
        session,
        new ScoreHistogram(point, validation, (double) plain.rows()),
        plan,
        bins ->
            next.apply(
                bins.overflowed()
                    ? plain
                    : Scores.read(scores, validation, ScoreHistogram.read(bins.statistic()))));
  }
}
