package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.TestModels;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The readers, the agreement and the operators against SciPy's optima on pooled public data. */
class ReferenceOptimaTest {
  private static final DataFlags DEFAULTS = DataFlags.of(null);

  @ParameterizedTest
  @CsvSource({
    "libsvm/mushrooms, , logistic, 0.01264142009, accuracy, 1.0",
    "tables/bank.csv, y, logistic, 0.2412121844, accuracy, 0.90445",
    "tables/winequality-red.csv, quality, linear, 0.2083925119, rmse, 0.64558",
    "tables/housing.csv, median_house_value, linear, 2361987282, rmse, 68710.2",
  })
  void theLabelPicksTheModelWhenSitesHoldOneClassEach(
      String file, String label, ModelType model, double objective, String figure, double value) {
    DataFlags options = label == null ? DEFAULTS : DEFAULTS.with(JobFlags.LABEL, label);
    try (var sites = new Federation(options, Sources.split(SharedData.file(file), 4, true, null))) {
      assertThat(sites.plan.model()).isEqualTo(model);
      check(sites, objective, figure, value);
    }
  }

  @Test
  void fourHospitals() {
    Path[] files =
        Stream.of("cleveland", "hungarian", "switzerland", "va")
            .map(name -> SharedData.file("heart/processed." + name + ".data"))
            .toArray(Path[]::new);
    try (var sites =
        Federation.of(DEFAULTS.with(JobFlags.POSITIVE, List.of("1", "2", "3", "4")), files)) {
      check(sites, 0.4058338887, "accuracy", 0.83043);
    }
  }

  @Test
  void a9aScoresItsTestFile() {
    var sources =
        Sources.split(SharedData.file("libsvm/a9a"), 3, false, SharedData.file("libsvm/a9a.t"));
    try (var sites = new Federation(DEFAULTS, sources)) {
      double[] z = check(sites, 0.3244130441, "accuracy", 0.84881);
      var validation = sites.scorecard(z).lines().get(4);
      assertThat(validation.split()).isEqualTo("validation");
      assertThat(validation.figures().get("accuracy")).isCloseTo(0.84982, within(1e-5));
    }
  }

  @Test
  void w8aAucFromSitesThatHoldOneClassEach() {
    var sources = Sources.split(SharedData.file("libsvm/w8a"), 5, true, null);
    try (var sites = new Federation(DataFlags.of(TestModels.AUC), sources)) {
      double[] z = sites.solve();
      assertThat(Federation.norm(Arrays.copyOf(z, 300))).isCloseTo(2.535822, within(1e-6));
      try (var pooled =
          Federation.of(DataFlags.of(TestModels.AUC), SharedData.file("libsvm/w8a"))) {
        assertThat(pooled.scorecard(z).lines().get(0).figures().get("auc"))
            .isCloseTo(0.97082, within(5e-6));
      }
      // From histograms, where rows that share a bin count as tied. Thousands of w8a's rows are
      // equal.
      assertThat(sites.scorecard(z).lines().get(0).figures().get("auc"))
          .isCloseTo(0.97082, within(2e-4));
    }
  }

  @Test
  @Tag("slow")
  void covertype() {
    Path file = SharedData.file("tables/covertype_sample.csv");
    try (var sites = Federation.of(DEFAULTS.with(JobFlags.POSITIVE, List.of("class2")), file)) {
      check(sites, 0.5089566932, "accuracy", 0.76038);
    }
  }

  private static double[] check(Federation sites, double objective, String figure, double value) {
    double[] z = sites.solve();
    assertThat(sites.objective(z)).isCloseTo(objective, withinPercentage(1e-6));
    assertThat(sites.scorecard(z).lines().get(0).figures().get(figure))
        .isCloseTo(value, withinPercentage(1e-3));
    return z;
  }
}
