package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.statistic.Statistic;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The aggregator of a secure job, which sees only masked sums. */
public final class MaskedAggregator implements Aggregator {
  private final MaskedSession session;
  private final TrainingPlan plan;

  // Each is made when a verb first needs it, since a large model cannot spare the other.
  private @Nullable MaskedOperator operator;
  private @Nullable MaskedUpdates updates;

  public MaskedAggregator(MaskedSession session, TrainingPlan plan) {
    this.session = session;
    this.plan = plan;
  }

  @Override
  public Round sum(Query query, Continuation method) {
    Continuation next =
        total -> {
          session.answered();
          return method.after(total);
        };
    if (query.instruction.hasTrain()) {
      updates = updates == null ? new MaskedUpdates(session, plan) : updates;
      return updates.sum(query.instruction.getTrain(), next);
    }
    if (query.instruction.getInspect().getCurvature()) {
      return new MaskedHessian(session, plan, query, next).begin();
    }
    operator = operator == null ? new MaskedOperator(session, plan) : operator;
    return operator.sum(query, next);
  }

  @Override
  public Round sum(Statistic statistic, Continuation next) {
    return MaskedStatistic.sum(session, statistic, plan, next);
  }

  @Override
  public Round sum(Statistic statistic, List<BitRun> sizes, Continuation next) {
    return sizes.isEmpty()
        ? sum(statistic, next)
        : MaskedStatistic.sumRounded(session, statistic, plan, sizes, next);
  }

  @Override
  public Round sum(Statistic statistic, Supplier<Optional<Forecast>> forecast, Continuation next) {
    return (session.takesNarrowSums() ? forecast.get() : Optional.<Forecast>empty())
        .map(known -> MaskedStatistic.sumForecast(session, statistic, plan, known, next))
        .orElseGet(() -> sum(statistic, next));
  }

  @Override
  public Round sum(NoisyQuery query, Function<NoisyTotal, @Nullable Round> next) {
    return query.maskedRound(session, next);
  }

  @Override
  public int sharingSites(int colluders) {
    return Accounting.sharingSites(siteCount(), colluders);
  }

  @Override
  public int siteCount() {
    return session.siteCount();
  }

  @Override
  public long totalRows() {
    return session.pooled().rows();
  }

  /** The sites' weights are hidden, so they are taken to be equal. */
  @Override
  public double effectiveSiteCount() {
    return session.siteCount();
  }

  @Override
  public double hessianCost() {
    return session.hessianPrice.cost(plan);
  }

  /**
   * The sites of a secure job never change. This is not 0, which a method takes for no sites yet.
   */
  @Override
  public long fingerprint() {
    return 1;
  }

  @Override
  public Cohort cohort() {
    throw new IllegalStateException("a secure job shows no single site");
  }
}
