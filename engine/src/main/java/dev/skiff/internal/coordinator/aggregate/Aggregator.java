package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.statistic.Statistic;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The sites of a run, as a method sees them: it asks a {@link Query}, and gets only the {@link
 * Total}. The aggregator decides how the sites' answers travel and how they are added, so methods
 * need not know whether they were masked. One aggregator serves from one start of a method to the
 * next.
 */
public interface Aggregator {
  /** What a method does with a total. */
  @FunctionalInterface
  interface Continuation {
    /** The next round, or null at the end of the chain. */
    @Nullable Round after(Total total);
  }

  /** The round that asks the query, and then hands its total to {@code next}. */
  Round sum(Query query, Continuation next);

  /**
   * So many of a statistic's rounded sums, whose totals probably fit so many bits with their signs.
   */
  record BitRun(int count, int bits) {}

  /** The round that sums a statistic over the sites. */
  Round sum(Statistic statistic, Continuation next);

  /**
   * The same for a statistic with rounded sums. Only masks need to know their sizes, and a wrong
   * guess costs a round.
   */
  default Round sum(Statistic statistic, List<BitRun> sizes, Continuation next) {
    return sum(statistic, next);
  }

  /** The same for a statistic of numbers alone. Only masks have a use for the forecast. */
  default Round sum(Statistic statistic, Supplier<Optional<Forecast>> forecast, Continuation next) {
    return sum(statistic, next);
  }

  /** The round that sums a private statistic, in the frame that the sites were last given. */
  Round sum(NoisyQuery query, Function<NoisyTotal, @Nullable Round> next);

  /** How many sites share the noise of a private statistic, if so many may tell theirs. */
  default int sharingSites(int colluders) {
    return 1;
  }

  int siteCount();

  long totalRows();

  /** 1/Σ pᵢ², by which a total divides the variance of the sites' independent errors. */
  double effectiveSiteCount();

  /** Whether the total of a step on a grid comes with its {@link Total#errorBound}. */
  default boolean boundsErrors() {
    return false;
  }

  /** How many times dearer a Hessian is, beside a round, than where the sites upload openly. */
  default double hessianCost() {
    return 1;
  }

  /** A number that changes when the sites or their rows do, and so the problem has changed. */
  long fingerprint();

  /** The individual sites, for the methods whose uploads cannot be summed. */
  Cohort cohort();
}
