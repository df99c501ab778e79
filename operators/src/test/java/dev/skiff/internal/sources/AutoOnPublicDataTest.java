package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.auto.Auto;
import dev.skiff.internal.coordinator.method.descent.Marina;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.Driver;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.TestModels;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The default method against SciPy's optima and evaluation counts, over ten sites. */
class AutoOnPublicDataTest {
  private static final MethodFactory AUTO = Auto.factory(new MethodFlags(Map.of()));
  private static final DataFlags DEFAULTS = DataFlags.of(null);
  private static final boolean[] BOTH_SPLITS = {false, true};

  private static Federation split(String file, DataFlags options, boolean byLabel) {
    return new Federation(options, Sources.split(SharedData.file(file), 10, byLabel, null));
  }

  private static Driver reach(MethodFactory factory, Federation sites, double objective) {
    Driver run = new Driver(factory, sites.plan, sites.oracles).run(5000);
    assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(sites.objective(run.solution())).isCloseTo(objective, withinPercentage(1e-4));
    return run;
  }

  @ParameterizedTest
  @CsvSource({"mushrooms, 0.01264142009, 94", "a9a, 0.3244130441, 276", "w8a, 0.06159693853, 57"})
  void takesFewerRoundsThanSciPyAndAFifteenthOfItsBytes(
      String name, double objective, int evaluations) {
    for (boolean byLabel : BOTH_SPLITS) {
      try (Federation sites = split("libsvm/" + name, DEFAULTS, byLabel)) {
        Driver run = reach(AUTO, sites, objective);
        assertThat(run.rounds()).isLessThan(evaluations);
        assertThat(run.bytesUp() + run.bytesDown())
            .isLessThan(16L * sites.plan.dimension() * evaluations / 15);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "libsvm/mushrooms, , 1e-2, 0.1489652587",
    "libsvm/a9a, , 1e-2, 0.3699116320",
    "libsvm/w8a, , 1e-2, 0.1170173622",
    "tables/bank.csv, y, 1e-4, 0.2412121844",
    "tables/winequality-red.csv, quality, 1e-4, 0.2083925119",
    "tables/housing.csv, median_house_value, 1e-4, 2361987282",
  })
  void reachesTheReference(String file, String label, double l2, double objective) {
    DataFlags options =
        (label == null ? DEFAULTS : DEFAULTS.with(JobFlags.LABEL, label)).with(JobFlags.L2, l2);
    for (boolean byLabel : BOTH_SPLITS) {
      try (Federation sites = split(file, options, byLabel)) {
        reach(AUTO, sites, objective);
      }
    }
  }

  @Test
  void fourHospitalsCalmOrCrashing() {
    Path[] files =
        Stream.of("cleveland", "hungarian", "switzerland", "va")
            .map(name -> SharedData.file("heart/processed." + name + ".data"))
            .toArray(Path[]::new);
    try (Federation sites =
        Federation.of(DEFAULTS.with(JobFlags.POSITIVE, List.of("1", "2", "3", "4")), files)) {
      Driver calm = reach(AUTO, sites, 0.4058338887);
      Driver rough =
          new Driver(AUTO, sites.plan, sites.oracles).runWithCrashes(200, 0.5, new Random(1));
      assertThat(rough.status()).isEqualTo(RunStatus.CONVERGED);
      assertThat(rough.solution()).containsExactly(calm.solution(), within(1e-3));
    }
  }

  @Test
  void maximisesAuc() {
    for (boolean byLabel : BOTH_SPLITS) {
      try (Federation sites = split("libsvm/w8a", DataFlags.of(TestModels.AUC), byLabel)) {
        Driver run = new Driver(AUTO, sites.plan, sites.oracles).run(400);
        assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
        assertThat(Federation.norm(Arrays.copyOf(run.solution(), 300)))
            .isCloseTo(2.535822, withinPercentage(1e-2));
      }
    }
  }

  @Test
  @Tag("slow")
  void marinaNeedsNoStepOnSitesThatHoldOneClassEach() {
    DataFlags options = DEFAULTS.with(JobFlags.L2, 1e-2);
    var sources = Sources.split(SharedData.file("libsvm/a9a"), 4, true, null);
    try (Federation sites = new Federation(options, sources)) {
      reach(Marina.factory(new MethodFlags(Map.of("compressor", "q8"))), sites, 0.3699116320);
    }
  }

  @Test
  @Tag("slow")
  void covertype() {
    String file = "tables/covertype_sample.csv";
    for (boolean byLabel : BOTH_SPLITS) {
      try (Federation classes = split(file, DEFAULTS, byLabel);
          Federation binary =
              split(file, DEFAULTS.with(JobFlags.POSITIVE, List.of("class2")), byLabel)) {
        reach(AUTO, classes, 0.6316019456);
        reach(AUTO, binary, 0.5089566932);
      }
    }
  }
}
