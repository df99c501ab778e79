package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.privacy.CodebookPlan;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The exchange of a job under differential privacy. Its sites describe nothing, so its plan comes
 * from the codebook. Its answers travel as those of an exact job do, openly or masked.
 */
record PrivateExchange(JobSpec job, Exchange transport) implements Exchange {
  /** Refuses a private job that cannot run, before any site is asked. */
  static void check(JobSpec job) {
    BadInputException.check(
        job.method().equals(JobSpec.DEFAULT_METHOD)
            && Set.of(SecureJobs.FLAG, JobSpec.SITES).containsAll(job.methodFlags().keySet())
            && job.tolerance() == JobSpec.DEFAULT_TOLERANCE,
        "a private job chooses its own steps, so it takes no --method, no --tolerance and none of a method's flags; leave them out");
    BadInputException.check(
        job.minWorkers() == 0,
        "a private job cannot start over when its sites change, because it has spent its budget; leave out --min-workers");
    var unused =
        CodebookPlan.of(job.data(), job.sites().isEmpty() ? List.of("a", "b") : job.sites());
  }

  @Override
  public Instruction opening(long id, DataOptions options) {
    return transport.opening(id, options);
  }

  @Override
  public boolean describes(Upload upload) {
    return transport.describes(upload)
        && (upload.getProfile().hasUndisclosed()
            || upload.getSecured().getOutline().hasUndisclosed());
  }

  @Override
  public void compare(
      DataFlags flags, SortedMap<String, SiteProfile> sites, Consumer<String> notes) {}

  @Override
  public boolean resume(@Nullable SiteProfile saved) {
    return saved == null;
  }

  @Override
  public TrainingPlan plan(DataFlags flags, SortedMap<String, SiteProfile> sites) {
    return CodebookPlan.of(flags, sites.keySet());
  }

  @Override
  public List<String> explain(
      DataFlags flags, TrainingPlan plan, SortedMap<String, SiteProfile> sites) {
    return CodebookPlan.explain(flags, plan, sites.size());
  }

  @Override
  public CohortCounts counts(TrainingPlan plan, SortedMap<String, SiteProfile> sites) {
    return CohortCounts.UNKNOWN;
  }

  @Override
  public Aggregator aggregator(TrainingPlan plan, Consumer<String> notes) {
    return transport.aggregator(plan, notes);
  }

  @Override
  public void interrupt() {
    transport.interrupt();
  }

  @Override
  public Scorer scorer(TrainingPlan plan) {
    throw new IllegalStateException("a private job has no exact scores");
  }

  @Override
  public List<String> notes() {
    return transport.notes();
  }

  @Override
  public Map<String, Object> summary() {
    Map<String, Object> privacy = new LinkedHashMap<>();
    privacy.put("epsilon", job.data().get(JobFlags.DP_EPSILON));
    privacy.put("delta", job.data().get(JobFlags.DP_DELTA));
    privacy.put("rho", Accounting.rho(Accounting.cost(job.data())));
    Map<String, Object> keys = new LinkedHashMap<>(transport.summary());
    keys.put(Outcome.PRIVACY, privacy);
    return keys;
  }

  @Override
  public void persist(Fields fields) {
    transport.persist(fields);
  }
}
