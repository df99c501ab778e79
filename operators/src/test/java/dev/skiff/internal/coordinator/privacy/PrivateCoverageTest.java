package dev.skiff.internal.coordinator.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.testing.PrivateJobs;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Simulated studies of 20,000 rows and 8 coefficients, at four sites that are split by label, under
 * masks and at ε = 1. {@code -Dskiff.studies=1000} gives the figures of the docs.
 */
@Tag("slow")
class PrivateCoverageTest {
  private static final int STUDIES = Integer.getInteger("skiff.studies", 60);
  private static final int ROWS = Integer.getInteger("skiff.rows", 20_000);

  /** The constants of the fit were chosen on earlier seeds. */
  private static final long FIRST_SEED = Long.getLong("skiff.seed", 1000);

  /** The intercept, and then age, treated, dose, marker, two wards and a column with no effect. */
  private static final double[] TRUTH = {-1, 0.02, -0.4, 0.3, 0.25, 0.2, -0.3, 0};

  private static Codebook codebook(String model) {
    return PrivateJobs.codebook(
        "age,0,120,",
        "treated,0,1,",
        "dose,0,100,",
        "marker,-50,50,",
        "ward,,,a|b|c",
        "other,-10,10,",
        model.equals("logistic")
            ? "y,,,0|1"
            : model.equals("linear") ? "y,-100,100," : "y,0,1000,");
  }

  /** A row's cells, as a site would code them. The reference ward has the last place. */
  private static double[] row(String model, SplittableRandom random) {
    double age = 60 + 12 * random.nextGaussian();
    double[] cells = {
      age,
      random.nextInt(2),
      Math.exp(0.4 * random.nextGaussian()),
      random.nextGaussian() + (age - 60) / 30,
      random.nextInt(3),
      random.nextDouble(),
      0,
      1,
      1
    };
    double score = VectorMath.dot(features(cells), TRUTH);
    cells[6] =
        switch (model) {
          case "logistic" -> random.nextDouble() < 1 / (1 + Math.exp(-score)) ? 1 : 0;
          case "linear" -> score + 2 * random.nextGaussian();
          default -> SimulatedStudy.poisson(Math.exp(score), random);
        };
    return cells;
  }

  private static double[] features(double[] cells) {
    return new double[] {
      1,
      cells[0],
      cells[1],
      cells[2],
      cells[3],
      cells[4] == 0 ? 1 : 0,
      cells[4] == 1 ? 1 : 0,
      cells[5]
    };
  }

  /** The standard errors of maximum likelihood, from the Fisher information at the truth. */
  private static double[] plainErrors(String model, List<double[]> rows) {
    DMatrixRMaj information = new DMatrixRMaj(TRUTH.length, TRUTH.length);
    for (double[] cells : rows) {
      double[] x = features(cells);
      double odds = Math.exp(VectorMath.dot(x, TRUTH));
      double weight =
          model.equals("linear")
              ? 0.25
              : model.equals("logistic") ? odds / Math.pow(1 + odds, 2) : odds;
      for (int i = 0; i < information.data.length; i++) {
        information.data[i] += weight * x[i / x.length] * x[i % x.length];
      }
    }
    CommonOps_DDRM.invert(information);
    return IntStream.range(0, TRUTH.length)
        .mapToDouble(i -> Math.sqrt(information.get(i, i)))
        .toArray();
  }

  /**
   * For each coefficient, whether its interval covers the truth, and its width over the plain one.
   */
  private static double[][] study(String model, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<double[]> rows = Stream.generate(() -> row(model, random)).limit(ROWS).toList();
    List<Estimates.Estimate> terms =
        SimulatedStudy.estimates(codebook(model), rows, seed, "model " + model, "inference");
    double[] plain = plainErrors(model, rows);
    return IntStream.range(0, TRUTH.length)
        .mapToObj(
            t ->
                new double[] {
                  SimulatedStudy.covers(terms.get(t), TRUTH[t]) ? 1 : 0,
                  terms.get(t).error() / plain[t]
                })
        .toArray(double[][]::new);
  }

  @ParameterizedTest
  @ValueSource(strings = {"linear", "logistic", "poisson"})
  void intervalsCoverTheTruthAndAreLittleWiderThanPlainOnes(String model) {
    List<double[][]> studies =
        LongStream.range(FIRST_SEED, FIRST_SEED + STUDIES)
            .parallel()
            .mapToObj(seed -> study(model, seed))
            .toList();
    double[] coverage = new double[TRUTH.length];
    double[] widths = new double[TRUTH.length];
    for (int t = 0; t < TRUTH.length; t++) {
      int term = t;
      coverage[t] = studies.stream().mapToDouble(study -> study[term][0]).average().orElseThrow();
      widths[t] =
          studies.stream().mapToDouble(study -> study[term][1]).sorted().toArray()[STUDIES / 2];
    }
    System.out.println(
        model
            + ": coverage "
            + Arrays.toString(coverage)
            + ", median widths "
            + Arrays.toString(widths));
    // A few studies cannot tell 93% from 95%, so the range is widened by their own error.
    double slack = STUDIES >= 1000 ? 0 : 2 * Math.sqrt(0.95 * 0.05 / (STUDIES * TRUTH.length));
    assertThat(Arrays.stream(coverage).average().orElseThrow())
        .isBetween(0.93 - slack, 0.98 + slack);
    assertThat(Arrays.stream(coverage).min().orElseThrow())
        .isGreaterThan(0.95 - 3.5 * Math.sqrt(0.05 / STUDIES));
    assertThat(Arrays.stream(widths).max().orElseThrow())
        .isBetween(1.0, ROWS < 20_000 ? Double.MAX_VALUE : 1.25);
  }
}
