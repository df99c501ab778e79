package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A secure job gives the open result in whatever units the columns are. */
class SecureScalesTest {
  @TempDir Path folder;

  /** The column t is a Cox model's time, a rate's exposure, and otherwise a weight. */
  @ParameterizedTest
  @CsvSource({
    "linear, 1e-12, 1, 1, true",
    "linear, 1e-10, 1, 1, true",
    "linear, 1e-30, 1, 1, true",
    "linear, 1e30, 1, 1, true",
    "linear, 1e-11, 1e-11, 1, false",
    "linear, 1, 1e-30, 1e-30, false",
    "linear, 1e-30, 1e30, 1e30, false",
    "linear, 1e30, 1e-30, 1, true",
    "logistic, 1, 1e-15, 1, false",
    "logistic, 1, 1e30, 1, false",
    "logistic, 1, 1, 1e30, true",
    "softmax, 1, 1e-15, 1, false",
    "poisson, 1, 1e-15, 1e-30, false",
    "poisson, 1, 1, 1e30, true",
    "cox, 1, 1e-15, 1e-30, false"
  })
  void itGivesTheOpenResult(String model, double y, double x, double t, boolean standardize) {
    Random random = new Random(3);
    List<String> rows =
        Stream.generate(() -> StudyFiles.draw(model, random))
            .limit(90)
            .map(row -> StudyFiles.line(x * row[0], row[1], y * row[2], t * row[3]))
            .toList();
    DataFlags study =
        StudyFiles.inference(model)
            .with(JobFlags.STANDARDIZE, standardize)
            .with(
                model.equals("cox")
                    ? JobFlags.TIME
                    : model.equals("poisson") ? JobFlags.EXPOSURE : JobFlags.WEIGHTS,
                "t");
    DataFlags plain = study.with(JobFlags.INFERENCE, false);
    for (DataFlags flags :
        List.of(
            study,
            study.with(JobFlags.ROBUST, true),
            plain,
            plain.with(JobFlags.L2, 0.01).with(JobFlags.STANDARDIZE, true))) {
      Outcome open = StudyFiles.fit(folder, flags, false, "x,u,y,t", rows);
      Outcome masked = StudyFiles.fit(folder, flags, true, "x,u,y,t", rows);
      String job = flags.byName() + ": " + open.reason() + " / " + masked.reason();
      assertThat(open.solution()).as(job).isNotNull();
      assertThat(masked.status()).as(job).isEqualTo(open.status());
      assertThat(slope(masked) / slope(open))
          .as(job)
          .isCloseTo(1, within(flags.get(JobFlags.L2) == 0 ? 1e-9 : 1e-4));
      assertThat(masked.scores().lines()).as(job).isNotEmpty();
      if (flags.get(JobFlags.INFERENCE)) {
        assertSameErrors(job, masked.solution().estimates(), open.solution().estimates());
      }
    }
  }

  private static double slope(Outcome outcome) {
    double[][] rows = outcome.solution().plan().scoreFunction(outcome.solution().point()).rows();
    return rows[rows.length - 1][0];
  }

  private static void assertSameErrors(String job, Estimates masked, Estimates open) {
    for (int i = 0; i < open.terms().size(); i++) {
      assertThat(masked.terms().get(i).error() / open.terms().get(i).error())
          .as(job)
          .isCloseTo(1, within(1e-9));
    }
  }
}
