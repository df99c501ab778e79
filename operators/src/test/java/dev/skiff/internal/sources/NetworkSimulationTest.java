package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.Simulation;
import dev.skiff.v1.Upload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Networks under faults, open and masked. To replay one schedule, add {@code -Dskiff.seed=SEED}.
 */
class NetworkSimulationTest {
  private static final int SITES = 3;

  @TempDir Path folder;

  /** The class is the sign of a product, which no linear model predicts better than chance. */
  private Path write(String name, int rows) throws IOException {
    Random random = new Random(rows);
    List<String> lines = new ArrayList<>(List.of("a,b,sign"));
    for (int row = 0; row < rows; row++) {
      double a = random.nextGaussian();
      double b = random.nextGaussian();
      lines.add(a + "," + b + "," + (a * b > 0 ? "same" : "other"));
    }
    return Files.write(folder.resolve(name), lines);
  }

  private Map<String, Source> sites(boolean byLabel) {
    Map<String, Source> named = new TreeMap<>();
    Sources.split(folder.resolve("rows.csv"), SITES, byLabel, folder.resolve("test.csv"))
        .forEach(source -> named.put("site-" + named.size(), source));
    return named;
  }

  @BeforeEach
  void writeFiles() throws IOException {
    write("rows.csv", 2100);
    write("test.csv", 300);
  }

  private static JobSpec job(String method, Map<String, String> flags) {
    return JobSpec.of(
            DataFlags.of(NetworkModel.MLP).with(JobFlags.HIDDEN, List.of(16)), method, flags, SITES)
        .withPatience(5_000, 0);
  }

  @Test
  @Tag("slow")
  void aFewSchedulesEndInAGoodModel() {
    Simulation.exploreInParallel(0, 10, this::check, List.of("worker crash", "coordinator crash"));
  }

  @Test
  @Tag("slow")
  void manySchedulesEndInAGoodModel() {
    Simulation.exploreInParallel(
        1000,
        150,
        this::check,
        List.of(
            "refused a damaged UPDATE",
            "refused a damaged MASKED",
            "damaged checkpoint",
            "cohort shrank"));
  }

  private void check(long seed, Set<String> seen) {
    int kind = (int) (seed % 5);
    JobSpec job =
        kind == 4
            ? job("fedavg", Map.of("server-momentum", "0.5", "local-steps", "20"))
            : kind < 2
                ? job("auto", Map.of()).withPatience(5_000, SITES - kind)
                : job("auto", Map.of("secure", "true"));
    Simulation simulation =
        new Simulation(
            job, sites(kind == 0 || kind == 2), seed, 0.002 + 0.0002 * (double) (seed % 101));
    Outcome outcome = simulation.finish();
    seen.addAll(simulation.seen);
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    // The sites may score a point that they kept, and that must be the coordinator's result.

    TrainingPlan plan = outcome.solution().plan();
    Source test = Sources.file(folder.resolve("test.csv"), null);
    var unused = test.describe(job.data());
    try (Oracle oracle = test.open(plan, "test")) {
      FitStatistics fit = oracle.score(outcome.solution().point()).training();
      assertThat((double) fit.correct() / (double) fit.rows()).isGreaterThan(0.93);
      outcome.scores().lines().stream()
          .filter(line -> line.rows() == fit.rows())
          .forEach(
              line ->
                  assertThat(line.figures().get("loss"))
                      .isCloseTo(fit.loss() / (double) fit.rows(), within(1e-6)));
    }
  }

  @Test
  void theOrderOfArrivalChangesNothing() {
    JobSpec job = job("auto", Map.of("epochs", "30"));
    Outcome first = Simulation.undisturbed(job, sites(true), 1);
    assertThat(first.progress().epochs()).isEqualTo(30);
    assertThat(Simulation.undisturbed(job, sites(true), 2).solution().point())
        .isEqualTo(first.solution().point());
  }

  @Test
  void aSecureJobSendsNoOpenUpdateOrScore() {
    Simulation simulation =
        new Simulation(job("auto", Map.of("secure", "true", "epochs", "5")), sites(false), 1, 0);
    Set<Upload.KindCase> kinds = new HashSet<>();
    simulation.recorder = (site, upload) -> kinds.add(upload.getKindCase());
    assertThat(simulation.finish().scores().lines()).hasSize(2);
    assertThat(kinds)
        .containsExactlyInAnyOrder(
            Upload.KindCase.SECURED, Upload.KindCase.READY, Upload.KindCase.MASKED);
  }
}
