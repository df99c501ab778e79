package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.testing.PrivateJobs;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Labels of which a few rows carry all the information: rare events, and costs that are mostly 0.
 */
@Tag("slow")
class PrivateHardLabelsTest {
  private static final int STUDIES = Integer.getInteger("skiff.studies", 40);
  private static final long FIRST_SEED = Long.getLong("skiff.seed", 1000);
  private static final int ROWS = 30_000;

  /**
   * Each gives the flags, the label's line in the codebook, and the true intercept and two slopes.
   */
  enum HardLabel {
    RARE_LOGISTIC("logistic", "y,,,0|1", -6, 0.7, 0.5),
    RARE_POISSON("poisson", "y,0,100,", -6, 0.7, 0.5),
    RARE_LINEAR("linear", "y,0,1,", 0.003, 0.003, 0),
    SKEWED_COST("linear", "y,0,1000000,", 200, 100, 0),
    MOSTLY_ZERO("linear", "y,0,10000,", 15, 0, 0);

    final String model;
    final String entry;
    final double intercept;
    final double treatedSlope;
    final double markerSlope;

    HardLabel(String model, String entry, double intercept, double treated, double marker) {
      this.model = model;
      this.entry = entry;
      this.intercept = intercept;
      treatedSlope = treated;
      markerSlope = marker;
    }

    List<Double> truth() {
      return List.of(intercept, treatedSlope, markerSlope);
    }

    double[] row(SplittableRandom random) {
      double treated = random.nextInt(2);
      double marker = random.nextGaussian();
      double score = intercept + treatedSlope * treated + markerSlope * marker;
      double chance = random.nextDouble();
      double label =
          switch (this) {
            case RARE_LOGISTIC -> chance < 1 / (1 + Math.exp(-score)) ? 1 : 0;
            case RARE_POISSON -> SimulatedStudy.poisson(Math.exp(score), random);
            case RARE_LINEAR -> chance < score ? 1 : 0;
            case SKEWED_COST ->
                chance < 0.1 ? 10 * score * Math.exp(1.2 * random.nextGaussian() - 0.72) : 0;
            case MOSTLY_ZERO -> chance < 0.03 ? score / 0.03 * random.nextExponential() : 0;
          };
      return new double[] {treated, marker, label, 1, 1};
    }

    List<Estimates.Estimate> study(long seed) {
      SplittableRandom random = new SplittableRandom(seed);
      return SimulatedStudy.estimates(
          PrivateJobs.codebook("treated,0,1,0|1", "marker,-10,10,", entry),
          Stream.generate(() -> row(random)).limit(ROWS).toList(),
          seed,
          "model " + model,
          "inference");
    }
  }

  @ParameterizedTest
  @EnumSource(HardLabel.class)
  void mostStudiesGetIntervalsAndThoseCoverTheTruth(HardLabel label) {
    List<List<Estimates.Estimate>> studies =
        LongStream.range(FIRST_SEED, FIRST_SEED + STUDIES)
            .parallel()
            .mapToObj(label::study)
            .toList();
    SoftAssertions softly = new SoftAssertions();
    for (int t = 0; t < label.truth().size(); t++) {
      int place = t;
      List<Estimates.Estimate> given =
          studies.stream().map(terms -> terms.get(place)).filter(term -> term.error() > 0).toList();
      long covered =
          given.stream()
              .filter(term -> SimulatedStudy.covers(term, label.truth().get(place)))
              .count();
      System.out.printf(
          "%s, term %d: coverage [%d of %d], median error %.3g%n",
          label,
          t,
          covered,
          given.size(),
          given.stream()
              .mapToDouble(Estimates.Estimate::error)
              .sorted()
              .skip(given.size() / 2)
              .findFirst()
              .orElse(Double.NaN));
      softly.assertThat(given.size()).isGreaterThan(STUDIES / 2);
      // A job on so few events warns that its intervals cover less often.
      double expected = label.model.equals("linear") ? 0.95 : 0.85;
      softly
          .assertThat((double) covered / given.size())
          .isGreaterThan(expected - 4 * Math.sqrt(expected * (1 - expected) / given.size()));
    }
    softly.assertAll();
  }
}
