package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.agreement.SiteComparison;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * How one job's sites give their answers: openly or as masked sums, and exactly or with noise. The
 * rest of a run is the same either way.
 */
sealed interface Exchange extends Persistent permits OpenExchange, MaskedExchange, PrivateExchange {
  static Exchange of(JobSpec job, Roster roster) {
    Exchange exact = job.secure() ? new MaskedExchange(roster) : new OpenExchange(roster);
    return job.data().isPrivate() ? new PrivateExchange(job, exact) : exact;
  }

  /** The job's first instruction, which asks a site to describe its data. */
  Instruction opening(long job, DataOptions options);

  /** Whether an upload answers the {@link #opening}. */
  boolean describes(Upload upload);

  /** What a worker lacks, if its failure to answer the {@link #opening} shows that. */
  default Optional<String> lackShownBy(String failure) {
    return Optional.empty();
  }

  /**
   * Throws a {@link BadInputException} if the sites' descriptions do not fit each other. A job that
   * is refused explains no plan, so its other doubts are noted first.
   */
  default void compare(
      DataFlags flags, SortedMap<String, SiteProfile> sites, Consumer<String> notes) {
    SiteComparison comparison = new SiteComparison(flags, sites);
    try {
      comparison.check();
    } catch (BadInputException e) {
      comparison.warnings().forEach(notes);
      throw e;
    }
  }

  /**
   * The first of the rounds that must follow the sites' descriptions before there can be a plan, or
   * null if there are none. A {@link BadInputException} names any sites that disagree.
   */
  default @Nullable Round pooling(DataFlags flags, SortedMap<String, SiteProfile> sites) {
    return null;
  }

  /** The profile that those rounds gave, or null if each site's own is known. */
  default @Nullable SiteProfile pooled() {
    return null;
  }

  /** Takes a saved run's {@link #pooled} profile, and says whether it is that of such a job. */
  boolean resume(@Nullable SiteProfile saved);

  /** The plan for these sites; a {@link BadInputException} names any that disagree. */
  default TrainingPlan plan(DataFlags flags, SortedMap<String, SiteProfile> sites) {
    return Agreement.reach(flags, sites, measured(sites));
  }

  /** What was decided, as lines for the user. */
  default List<String> explain(
      DataFlags flags, TrainingPlan plan, SortedMap<String, SiteProfile> sites) {
    return Agreement.explain(flags, plan, sites, measured(sites), doubts(plan, sites));
  }

  /** What became of these sites' rows. */
  default CohortCounts counts(TrainingPlan plan, SortedMap<String, SiteProfile> sites) {
    return CohortCounts.of(plan, measured(sites).values());
  }

  /** The profiles that have real figures, for these workers. */
  default SortedMap<String, SiteProfile> measured(SortedMap<String, SiteProfile> own) {
    return own;
  }

  /** What the exchange itself gives cause to doubt in a plan for these sites. */
  default List<String> doubts(TrainingPlan plan, SortedMap<String, SiteProfile> own) {
    return List.of();
  }

  /** An aggregator for one start of a method, over the cohort as it stands. */
  Aggregator aggregator(TrainingPlan plan, Consumer<String> notes);

  /** Whether a worker that returns can answer all that it was asked before it left. */
  default boolean takesBack(SiteProfile before, SiteProfile now) {
    return true;
  }

  /** A round was abandoned, or a site has left. */
  default void interrupt() {}

  /** A scorer for one fit. */
  Scorer scorer(TrainingPlan plan);

  /** Notes on whatever limits the exchange's protection. */
  default List<String> notes() {
    return List.of();
  }

  /** The keys that the exchange adds to the summary. */
  default Map<String, Object> summary() {
    return Map.of();
  }

  @Override
  default void persist(Fields fields) {}
}
