package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Studies under faults. To replay one schedule, run with {@code -Dskiff.seed=SEED}. */
class StudySimulationTest {
  private static final List<String> MODELS =
      List.of("linear", "logistic", "softmax", "poisson", "cox");
  private static final List<String> METHODS = List.of("auto", "marina", "diana", "ef21");
  private static final double L2 = 0.1;

  @TempDir Path folder;

  @Test
  void faultsChangeNoEstimate() {
    Simulation.explore(
        0,
        40,
        (seed, seen) -> {
          String model = MODELS.get((int) (seed % MODELS.size()));
          JobSpec job =
              StudyFiles.job(
                      StudyFiles.drawn(model)
                          .with(JobFlags.ROBUST, seed % 3 == 0)
                          .with(JobFlags.WHERE, seed % 4 < 2 ? null : "u > 0.1")
                          .with(JobFlags.DERIVE, seed % 4 < 2 ? null : List.of("u=sqrt(u)")),
                      seed % 2 == 0)
                  .withPatience(5_000, 3);
          var sites =
              StudyFiles.sites(folder, "x,u,y,t", StudyFiles.draw(model, 90, new Random(seed)));
          Simulation simulation = new Simulation(job, sites, seed, 0.05);
          Outcome outcome = simulation.finish();
          seen.addAll(simulation.seen);
          assertThat(outcome.solution()).as(outcome.reason()).isNotNull();
          StudyFiles.assertSameResult(
              job,
              outcome.solution().estimates(),
              Simulation.undisturbed(job, sites, seed).solution().estimates());
        },
        List.of(Simulation.FAULTS.get(0), "refused a damaged INFORMATION"));
  }

  @Test
  void everyMethodOfAPenalisedCoxModelReachesTheNaiveOptimum() {
    Simulation.explore(
        0,
        12,
        (seed, seen) -> {
          Random random = new Random(seed);
          List<double[]> rows =
              Stream.generate(() -> StudyFiles.draw("cox", random)).limit(90).toList();
          rows.forEach(row -> row[3] = Math.ceil(row[3] / 20));
          DataFlags flags =
              StudyFiles.drawn("cox")
                  .with(JobFlags.INFERENCE, false)
                  .with(JobFlags.L2, L2)
                  .with(JobFlags.STANDARDIZE, false);
          String method = METHODS.get((int) (seed % METHODS.size()));
          JobSpec job =
              JobSpec.of(flags, method, Map.of(), 3)
                  .withLimits(1e-8, 100_000)
                  .withPatience(5_000, 3);
          Outcome outcome =
              new Simulation(
                      job,
                      StudyFiles.sites(
                          folder, "x,u,y,t", rows.stream().map(StudyFiles::line).toList()),
                      seed,
                      0.01)
                  .finish();
          assertThat(outcome.status())
              .as(method + " " + outcome.reason())
              .isEqualTo(RunStatus.CONVERGED);
          double[] z = outcome.solution().point();
          assertThat(outcome.progress().objective())
              .isCloseTo(efron(rows, z[0], z[1]), within(1e-10));
          assertThat(efron(rows, z[0] + 1e-5, z[1]))
              .isCloseTo(efron(rows, z[0] - 1e-5, z[1]), within(1e-12));
          assertThat(efron(rows, z[0], z[1] + 1e-5))
              .isCloseTo(efron(rows, z[0], z[1] - 1e-5), within(1e-12));
          seen.add(method);
        },
        METHODS);
  }

  /** The penalised mean of Efron's loss, with every third row in one stratum. */
  private static double efron(List<double[]> rows, double a, double b) {
    double loss = 0;
    for (int i = 0; i < rows.size(); i++) {
      double[] row = rows.get(i);
      double atRisk = 0;
      double tiedRisk = 0;
      int tied = 0;
      int before = 0;
      for (int j = i % 3; j < rows.size() && row[2] == 1; j += 3) {
        double[] other = rows.get(j);
        double risk = Math.exp(a * other[0] + b * other[1]);
        atRisk += other[3] >= row[3] ? risk : 0;
        if (other[3] == row[3] && other[2] == 1) {
          tiedRisk += risk;
          tied++;
          before += j < i ? 1 : 0;
        }
      }
      loss +=
          row[2] == 1 ? Math.log(atRisk - tiedRisk * before / tied) - a * row[0] - b * row[1] : 0;
    }
    return loss / rows.size() + L2 / 2 * (a * a + b * b);
  }
}
