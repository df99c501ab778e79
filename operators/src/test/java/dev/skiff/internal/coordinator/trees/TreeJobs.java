package dev.skiff.internal.coordinator.trees;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.tree.Forest;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/** Jobs of trees on invented rows, at three sites. */
final class TreeJobs {
  static final String HEADER = "a,b,c,kind,w,y";
  static final List<String> KINDS = List.of("k0", "k1", "k2", "k3", "k4");

  private TreeJobs() {}

  /**
   * Rows of three numbers of which b is missing at times, a kind, a weight, and a label for this
   * task.
   */
  static double[][] draw(String label, int count, long seed) {
    Random random = new Random(seed);
    double[][] rows = new double[count][];
    for (int i = 0; i < count; i++) {
      double a = random.nextGaussian();
      double b = random.nextInt(10) == 0 ? Double.NaN : random.nextInt(20);
      double c = random.nextExponential();
      int kind = random.nextInt(KINDS.size());
      double signal =
          a * (kind % 2 == 0 ? 1 : -1) + (Double.isNaN(b) ? 2 : b / 10) + Math.sin(3 * c);
      double noisy = signal + random.nextGaussian() / 2;
      double y =
          switch (label) {
            case "number" -> 1e6 + noisy;
            case "count" -> Math.floor(Math.exp(noisy / 2));
            case "two" -> noisy > 1.5 ? 1 : 0;
            default -> noisy < 0.5 ? 0 : noisy < 2 ? 1 : 2;
          };
      rows[i] = new double[] {a, b, c, kind, 0.5 + random.nextDouble(), y};
    }
    return rows;
  }

  static Map<String, Source> sites(Path folder, double[][] rows) {
    return StudyFiles.sites(
        folder,
        HEADER,
        Stream.of(rows)
            .map(
                row ->
                    "%s,%s,%s,k%.0f,%s,%s"
                        .formatted(
                            row[0],
                            Double.isNaN(row[1]) ? "" : row[1],
                            row[2],
                            row[3],
                            row[4],
                            row[5]))
            .toList());
  }

  static DataFlags flags(String label) {
    return DataFlags.of(TreeModel.TREES)
        .with(JobFlags.WEIGHTS, "w")
        .with(JobFlags.TASK, label.equals("count") ? label : null);
  }

  /** The method's flags are names and values in turn. */
  static JobSpec job(DataFlags flags, String... methodFlags) {
    Map<String, String> given = new HashMap<>();
    for (int i = 0; i < methodFlags.length; i += 2) {
      given.put(methodFlags[i], methodFlags[i + 1]);
    }
    JobSpec job = JobSpec.of(flags, "auto", given, 3);
    job.check();
    return job;
  }

  static Forest forest(Outcome outcome) {
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    return outcome.solution().plan().forest(outcome.solution().point());
  }

  static Forest fit(JobSpec job, Map<String, Source> sites) {
    return forest(Simulation.undisturbed(job, sites, 1));
  }

  static double[] scores(Forest forest, double[] cells) {
    double[] scores = new double[forest.outputs()];
    forest.score(forest.bins(cells), scores);
    return scores;
  }
}
