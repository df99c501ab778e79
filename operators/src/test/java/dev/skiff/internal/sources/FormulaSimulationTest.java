package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.gate.PolicyRules;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.statistic.ExpectedEvents;
import dev.skiff.internal.statistic.MarginalInformation;
import dev.skiff.internal.statistic.ProfiledInformation;
import dev.skiff.internal.statistic.RiskSums;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.TimedInformation;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import dev.skiff.v1.Instruction;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Formulas that need tasks or statistics of their own, under faults and under a policy. */
class FormulaSimulationTest {
  private static final List<DataFlags> JOBS =
      List.of(
          flags("logistic", "y ~ ns(x, df = 2) + u"),
          flags("poisson", "y ~ x + offset(u) + site"),
          flags("logistic", "y ~ x + (1 | site)"),
          flags("linear", "y ~ ns(x, df = 2) + (1 | site)"),
          flags("cox", "Surv(t, y) ~ x + strata(u > 0.5)")
              .with(JobFlags.TIME_STEP, 20.0)
              .with(JobFlags.ROBUST, true),
          flags("cox", "Surv(t, y) ~ x + u")
              .with(JobFlags.TIME_STEP, 20.0)
              .with(JobFlags.CHECK_HAZARDS, true),
          flags("cox", "Surv(t, y) ~ ns(x, df = 2) + strata(site)")
              .with(JobFlags.CHECK_HAZARDS, true));

  @TempDir Path folder;

  private static DataFlags flags(String model, String formula) {
    return StudyFiles.inference(model).with(JobFlags.LABEL, null).with(JobFlags.FORMULA, formula);
  }

  @Test
  void faultsChangeNoResult() {
    Simulation.explore(
        0,
        12 * JOBS.size(),
        (seed, seen) -> {
          DataFlags flags = JOBS.get((int) (seed % JOBS.size()));
          JobSpec job = StudyFiles.job(flags, seed % 2 == 0).withPatience(5_000, 3);
          var sites =
              StudyFiles.sites(
                  folder,
                  "x,u,y,t",
                  StudyFiles.draw(flags.find(JobFlags.MODEL).flag(), 90, new Random(seed)));
          Simulation simulation = new Simulation(job, sites, seed, 0.05);

          Outcome outcome = simulation.finish();

          seen.addAll(simulation.seen);
          Outcome expected = Simulation.undisturbed(job, sites, seed);
          assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.CONVERGED);
          StudyFiles.assertSameResult(
              job, outcome.solution().estimates(), expected.solution().estimates());
          StudyFiles.assertSameResult(job, outcome.result().figures(), expected.result().figures());
        },
        List.of(
            "worker crash",
            "coordinator crash",
            "damaged checkpoint",
            "refused a damaged SUMS",
            "refused a damaged MASKED"));
  }

  /** A modified coordinator could leave out the flags that a policy refuses. */
  @Test
  void aPolicyRefusesTheirStatisticsInAnyJob() {
    double[] none = {};
    for (Statistic statistic :
        List.of(
            new ProfiledInformation(none, none, false),
            new MarginalInformation(none, none, 1, 0),
            new TimedInformation(none, 1),
            new RiskSums(none, none, 1, 1, none),
            new ExpectedEvents(none, none, 1, 1, none, 0, none, none))) {
      assertThatThrownBy(
              () ->
                  new PolicyRules(Policy.STANDARD, "a")
                      .admit(
                          new Request(Instruction.getDefaultInstance(), statistic, null),
                          Visibility.OPEN))
          .hasMessageContaining("has no rules for the statistic " + statistic.name());
    }
  }
}
