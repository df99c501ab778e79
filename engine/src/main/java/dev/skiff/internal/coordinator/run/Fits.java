package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.task.Fit;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.trees.TreeFit;
import dev.skiff.internal.coordinator.validation.ModelEvaluation;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.StoredModels;
import java.util.SortedMap;
import java.util.stream.Stream;

/** Makes the fit that a job's flags describe, for the sites that the job has. */
final class Fits {
  private Fits() {}

  static Task of(JobSpec job, TrainingPlan plan, Roster roster, Exchange exchange) {
    if (plan.weighting().scoresOnly()) {
      return new ModelEvaluation(
          plan, () -> StoredModels.unpack(job.data()).point(), exchange.scorer(plan));
    }
    SortedMap<String, SiteProfile> sites = roster.profiles(worker -> worker.profile != null);
    SortedMap<String, SiteProfile> measured = exchange.measured(sites);
    MethodContext problem =
        new MethodContext(
            plan,
            job.data().get(JobFlags.SEED),
            job.maxRounds(),
            new Monitor(plan.dimension(), job.tolerance()),
            withRows(sites).mapToInt(SiteProfile.Labelled::revision).min().orElse(0),
            measured.values().stream().anyMatch(SiteProfile::costlyRounds),
            withRows(measured).anyMatch(site -> site.findings().fractionalWeights()));
    if (plan.isTrees()) {
      long rows = measured.values().stream().mapToLong(SiteProfile::rows).sum();
      return new TreeFit(
          problem, Methods.treeFlags(job), job.data(), rows, sites.size(), exchange.scorer(plan));
    }
    return new Fit(problem, Methods.factory(job), exchange.scorer(plan));
  }

  private static Stream<SiteProfile.Labelled> withRows(SortedMap<String, SiteProfile> sites) {
    return sites.values().stream()
        .filter(SiteProfile.Labelled.class::isInstance)
        .map(SiteProfile.Labelled.class::cast);
  }
}
