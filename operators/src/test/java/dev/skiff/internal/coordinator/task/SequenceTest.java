package dev.skiff.internal.coordinator.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.PositiveParts;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import dev.skiff.testing.Summing;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A task that is made of sums and fits, under the recovery that every task has. */
class SequenceTest {
  private static final PositiveParts PARTS = new PositiveParts(0, true);

  @TempDir Path folder;

  private Map<String, Source> sites() {
    return StudyFiles.sites(folder, "x,u,y,t", StudyFiles.draw("logistic", 90, new Random(1)));
  }

  /** The first fit ends long before the job does, so checkpoints hold it after its end. */
  private static Simulation simulation(
      JobSpec job, Map<String, Source> sites, long seed, double faultRate) {
    Simulation simulation = Summing.in(new Simulation(job, sites, seed, faultRate), PARTS);
    simulation.tasks =
        context ->
            new Sequence(
                Stream.<Task>concat(
                        Stream.of(new Summing(PARTS, "first_"), context.newFit().get()),
                        IntStream.range(0, 8)
                            .mapToObj(i -> new Summing(new PositiveParts(i / 10.0, true), i + "_")))
                    .toList());
    return simulation;
  }

  @Test
  @Tag("slow")
  void faultsChangeNeitherTheFitNorTheSums() {
    Map<String, Source> sites = sites();
    Simulation.explore(
        0,
        80,
        (seed, seen) -> {
          JobSpec job = StudyFiles.job(StudyFiles.drawn("logistic"), seed % 2 == 0);
          Simulation simulation = simulation(job.withPatience(5_000, 0), sites, seed, 0.05);
          Outcome outcome = simulation.finish();
          seen.addAll(simulation.seen);
          Outcome fit = Simulation.undisturbed(job, sites, seed);
          assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
          StudyFiles.assertSameResult(
              job, outcome.solution().estimates(), fit.solution().estimates());
          assertThat(outcome.scores().lines().get(0).rows()).isEqualTo(90);
          assertThat(outcome.result().figures())
              .hasSize(9 * 6)
              .isEqualTo(simulation(job, sites, seed, 0).finish().result().figures());
        },
        List.of("worker crash", "coordinator crash", "damaged checkpoint", "out of patience"));
  }

  /**
   * A total that covered a site which has since been left out would not be that of the result's
   * sites.
   */
  @Test
  void otherSitesStartTheWholeTaskAgain() {
    Map<String, Source> sites = sites();
    JobSpec job =
        StudyFiles.job(
            StudyFiles.drawn("logistic")
                .with(JobFlags.STANDARDIZE, false)
                .with(JobFlags.IGNORE, List.of("u", "t")),
            false);
    Simulation.explore(
        0,
        80,
        (seed, seen) -> {
          Outcome outcome = simulation(job.withPatience(5_000, 2), sites, seed, 0.05).finish();
          Map<String, Source> covered = new TreeMap<>(sites);
          covered.keySet().retainAll(outcome.workers());
          assertThat(outcome.result().figures())
              .isEqualTo(
                  simulation(job.withWorkers(covered.size()), covered, seed, 0)
                      .finish()
                      .result()
                      .figures());
          seen.add(outcome.missing().isEmpty() ? "all sites" : "a site left out");
        },
        List.of("all sites", "a site left out"));
  }

  @Test
  void theLimitOnRoundsLeavesAStateToGoOnFrom() {
    JobSpec job = StudyFiles.job(StudyFiles.drawn("logistic"), false);
    long needed = simulation(job, sites(), 1, 0).finish().progress().rounds();
    assertThat(simulation(job.withLimits(1e-6, needed), sites(), 1, 0).finish().status())
        .isEqualTo(RunStatus.FINISHED);
    Outcome stopped = simulation(job.withLimits(1e-6, needed - 1), sites(), 1, 0).finish();
    assertThat(stopped.status()).isEqualTo(RunStatus.MAX_ROUNDS);
    assertThat(stopped.resumable().rounds()).isEqualTo(needed - 1);
    assertThat(stopped.result().figures()).containsKey("6_sum_0").doesNotContainKey("7_sum_0");
  }

  @Test
  void aFitThatFailsEndsTheSequenceAndKeepsTheEarlierResults() {
    List<String> separated =
        IntStream.range(0, 60).mapToObj(i -> StudyFiles.line(i, i < 30 ? 0 : 1)).toList();
    Outcome outcome =
        simulation(
                StudyFiles.job(StudyFiles.inference("logistic"), false),
                StudyFiles.sites(folder, "x,y", separated),
                1,
                0)
            .finish();
    assertThat(outcome.status()).isEqualTo(RunStatus.DIVERGED);
    assertThat(outcome.result().figures())
        .containsOnlyKeys("first_rows_0", "first_sum_0")
        .containsEntry("first_rows_0", 30.0);
  }

  @ParameterizedTest
  @CsvSource({"auto,4", "auto,1000", "sgd,20", "gossip,10", "average,1000"})
  void aSequenceThatEndsInAFitEndsAsTheFitDoes(String method, long rounds) {
    JobSpec job =
        JobSpec.of(
                StudyFiles.drawn("logistic").with(JobFlags.INFERENCE, false).with(JobFlags.L2, 0.1),
                method,
                Map.of(),
                3)
            .withLimits(1e-6, rounds);
    Outcome alone = new Simulation(job, sites(), 1, 0).finish();
    Simulation simulation =
        Summing.in(new Simulation(job.withLimits(1e-6, rounds + 1), sites(), 1, 0), PARTS);
    simulation.tasks =
        context -> new Sequence(List.of(new Summing(PARTS, ""), context.newFit().get()));
    Outcome after = simulation.finish();
    assertThat(after.status()).isEqualTo(alone.status());
    assertThat(after.scores().lines()).hasSameSizeAs(alone.scores().lines());
    assertThat(after.solution()).isNotNull();
    assertThat(after.result().figures()).hasSize(6);
  }
}
