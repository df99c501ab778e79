package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.aggregate.MaskedSession;
import dev.skiff.internal.coordinator.aggregate.MaskedStatistic;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Scorer;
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
 */
final class MaskedScoring implements Scorer {
  private final MaskedSession session;
  private final Roster roster;
  private final TrainingPlan plan;
  private double[] point = {};
  private Scorecard result = Scorecard.NONE;

  MaskedScoring(MaskedSession session, Roster roster, TrainingPlan plan) {
    this.session = session;
    this.roster = roster;
    this.plan = plan;
  }

  @Override
  public boolean movesSites(Round round, Method method) {
    return method.keepsPointAtSites();
  }

  /** All sites must get the same request, so the point is sent unless every one holds it. */
  @Override
  public Round begin(double[] best, boolean held) {
    point =
        held && roster.members().stream().allMatch(worker -> worker.inStep) ? new double[0] : best;
    return MaskedStatistic.sum(
        session,
        new Scores(point),
        plan,
        total -> total.overflowed() ? null : splits(total.statistic()));
  }

  private @Nullable Round splits(Sums scores) {
    return split(
        scores,
        false,
        training ->
            split(
                scores,
                true,
                validation -> {
                  result = Scorecard.ofPooled(plan, new SiteScore(training, validation));
                  return null;
                }));
  }

  @Override
  public Scorecard scores(Consumer<String> notes) {
    return result;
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
        new ScoreHistogram(point, validation, plain.rows()),
        plan,
        bins ->
            next.apply(
                bins.overflowed()
                    ? plain
                    : Scores.read(scores, validation, ScoreHistogram.read(bins.statistic()))));
  }
}
