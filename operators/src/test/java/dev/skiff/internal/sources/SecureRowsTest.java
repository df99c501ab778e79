package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Secure jobs on models of rows. */
class SecureRowsTest {
  @TempDir Path folder;

  private static JobSpec job(DataFlags data, String method, int sites, boolean secure) {
    return JobSpec.of(data, method, secure ? Map.of("secure", "true") : Map.of(), sites)
        .withPatience(5_000, 0);
  }

  private static Map<String, Source> named(List<Source> sources) {
    Map<String, Source> named = new TreeMap<>();
    sources.forEach(source -> named.put("site-" + named.size(), source));
    return named;
  }

  /** The sites order their columns differently, and have blanks, a constant and extreme sizes. */
  private Map<String, Source> awkwardSites() throws IOException {
    Random random = new Random(4);
    List<Source> sites = new ArrayList<>();
    for (int site = 0; site < 3; site++) {
      List<String> lines =
          new ArrayList<>(
              List.of(
                  site == 1
                      ? "tiny,far,Kind,constant,number,three,two"
                      : "far,tiny,kind,constant,number,three,two"));
      for (int row = 0; row < 60 + 25 * site; row++) {
        double x = random.nextGaussian();
        String far = Double.toString(1e9 + x);
        String tiny = row % 9 == 0 ? "" : Double.toString(1e-30 * random.nextGaussian());
        double score = x + random.nextGaussian();
        lines.add(
            String.join(
                ",",
                site == 1 ? tiny : far,
                site == 1 ? far : tiny,
                "k" + (char) ('a' + random.nextInt(2 + site)),
                "0.1",
                Double.toString(500 + score),
                score > 0.5 ? "high" : score > -0.5 ? "mid" : "low",
                score > 0 ? "yes" : "no"));
      }
      sites.add(Sources.file(Files.write(folder.resolve(site + ".csv"), lines), null));
    }
    return named(sites);
  }

  /** The point, with the first intercept taken from all where only their differences matter. */
  private static double[] identified(Outcome outcome) {
    TrainingPlan plan = outcome.solution().plan();
    double[] z = outcome.solution().point().clone();
    for (int output = plan.outputs() - 1; plan.outputs() > 1 && output >= 0; output--) {
      z[output * (plan.features() + 1) + plan.features()] -= z[plan.features()];
    }
    return z;
  }

  /** The open job is itself held to a direct solution, by {@code RowModelSimulationTest}. */
  @ParameterizedTest
  @CsvSource({
    "logistic, two, auto",
    "logistic, two, marina",
    "softmax, three, auto",
    "linear, number, auto",
    "auc, two, auto",
    "hinge, two, auto"
  })
  void underFaultsItGivesTheModelAndTheScoresOfTheOpenJob(
      ModelType model, String label, String method) throws IOException {
    DataFlags data =
        DataFlags.of(model)
            .with(JobFlags.LABEL, label)
            .with(JobFlags.L2, 0.05)
            .with(JobFlags.HOLDOUT, 0.25)
            .with(
                JobFlags.IGNORE,
                Stream.of("number", "three", "two").filter(other -> !other.equals(label)).toList());
    Outcome open = new Simulation(job(data, method, 3, false), awkwardSites(), 0, 0).finish();
    for (int seed = 0; seed < 4; seed++) {
      // A job whose patience ends while it collects the scores has none, so this one waits.
      Simulation simulation =
          new Simulation(job(data, method, 3, true).withPatience(0, 0), awkwardSites(), seed, 0.01);
      simulation.recorder =
          (site, upload) ->
              assertThat(upload.getSecured().getOutline().toString())
                  .doesNotContain("rows", "mean", "squares", "missing", "fingerprint", "line");
      Outcome masked = simulation.finish();

      assertThat(masked.status()).as(masked.reason()).isEqualTo(open.status());
      FeatureSchema schema = masked.solution().plan().schema();
      FeatureSchema expected = open.solution().plan().schema();
      assertThat(schema.featureNames()).isEqualTo(expected.featureNames());
      for (int j = 0; j < schema.features(); j++) {
        assertThat(schema.scales()[j] / expected.scales()[j]).isCloseTo(1, Offset.offset(1e-6));
        assertThat((schema.centres()[j] - expected.centres()[j]) / expected.scales()[j])
            .isCloseTo(0, Offset.offset(1e-6));
      }
      assertThat(identified(masked))
          .containsExactly(
              identified(open), Offset.offset(model instanceof KinkedModel ? 1e-2 : 1e-4));
      List<Scorecard.ScoreRow> overall =
          open.scores().lines().stream().filter(line -> line.site() == null).toList();
      // Models that differ within the tolerance fill other bins, so the histogram counts by its
      // AUC.
      assertThat(masked.scores().lines())
          .usingRecursiveComparison()
          .ignoringFields("histogram")
          .withEqualsForType((a, b) -> Math.abs(a - b) < 2e-2, Double.class)
          .isEqualTo(overall);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "libsvm/mushrooms, , 0.01264142009, 94",
    "libsvm/a9a, , 0.3244130441, 276",
    "libsvm/w8a, , 0.06159693853, 57",
    "tables/bank.csv, y, 0.2412121844, 100",
    "tables/winequality-red.csv, quality, 0.2083925119, 100",
    "tables/housing.csv, median_house_value, 2361987282, 100"
  })
  void itReachesTheReferenceOptima(String file, String label, double objective, int mostRounds) {
    JobSpec job = job(DataFlags.of(null).with(JobFlags.LABEL, label), "auto", 10, true);
    Outcome outcome =
        new Simulation(job, named(Sources.split(SharedData.file(file), 10, true, null)), 1, 0)
            .finish();
    assertThat(outcome.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(outcome.progress().objective() / objective).isCloseTo(1, Offset.offset(1e-6));
    assertThat(outcome.progress().rounds()).isLessThanOrEqualTo(mostRounds);
  }
}
