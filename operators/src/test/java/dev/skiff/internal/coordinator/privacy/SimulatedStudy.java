package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.CodedRows;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.testing.Simulation;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * A private inference on simulated rows, at four sites that are split by label, under masks and at
 * ε = 1.
 */
final class SimulatedStudy {
  private static final int SITES = 4;

  private SimulatedStudy() {}

  private record HeldRows(List<double[]> rows) implements Source {
    @Override
    public SiteProfile describe(DataFlags options) {
      throw new AssertionError("a private job describes nothing");
    }

    @Override
    public Oracle open(TrainingPlan plan, String site) {
      throw new AssertionError("a private job has no exact answers");
    }

    @Override
    public PrivateRows openPrivately(DataFlags flags, TrainingPlan plan, String site) {
      return new CodedRows(plan, rows, ThreadTeam.ALONE, List.of());
    }
  }

  /** The rows are coded as a site would code them, with the label after the inputs. */
  static List<Estimates.Estimate> estimates(
      Codebook codebook, List<double[]> rows, long seed, String... flags) {
    int label = codebook.columns().size() - 1;
    List<double[]> sorted =
        rows.stream().sorted(Comparator.comparingDouble(cells -> cells[label])).toList();
    Map<String, Source> sites = new TreeMap<>();
    for (int site = 0; site < SITES; site++) {
      sites.put(
          "site" + site,
          new HeldRows(
              sorted.subList(site * rows.size() / SITES, (site + 1) * rows.size() / SITES)));
    }
    JobSpec job =
        JobSpec.of(PrivateJobs.flags(1, codebook, flags), "auto", Map.of("secure", "true"), SITES);
    return Simulation.undisturbed(job, sites, seed).solution().estimates().terms();
  }

  static boolean covers(Estimates.Estimate term, double truth) {
    return Math.abs(term.value() - truth) < 1.96 * term.error();
  }

  static int poisson(double mean, SplittableRandom random) {
    int count = 0;
    for (double time = random.nextExponential(); time < mean; time += random.nextExponential()) {
      count++;
    }
    return count;
  }
}
