package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.JobTerms;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.CodedRows;
import dev.skiff.internal.privacy.PrivateGradient;
import dev.skiff.internal.privacy.PrivateRows;
import dev.skiff.internal.privacy.RowPart;
import dev.skiff.internal.privacy.WeightedPoint;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.sources.Sources;
import dev.skiff.testing.PrivateJobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.commons.statistics.distribution.BetaDistribution;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A coordinator tries to tell whether one planted row is at a site. It spends all of ε = 1 on one
 * gradient, at the point where that row's is longest and the other rows' are 0. Any test with the
 * error rates α and β shows that ε ≥ log((1 − β − δ) / α). Both rates are bounded with 99.5%
 * confidence, by Clopper and Pearson's method.
 */
@Tag("slow")
class PrivateAuditTest {
  private static final double CLAIM = 1;
  private static final double DELTA = 1e-6;
  private static final long COST = Accounting.cost(CLAIM, DELTA);
  private static final int RUNS = 20_000;

  /** A job at ε = 100 pays for so many runs, each of which has its own noise. */
  private static final int RUNS_IN_JOB = 2000;

  private static final DataFlags FLAGS =
      PrivateJobs.flags(
          100, PrivateJobs.codebook("x,-1000,1000,", "y,-1000,1000,"), "formula y ~ 0 + x");

  /**
   * The limit on residuals is so small that no row is weighted down, and only the clipping is left.
   */
  private static final PrivateGradient WORST =
      new PrivateGradient(
          new WeightedPoint(new float[] {0, 0}, WeightedPoint.NO_LIMIT, 1, 1e-90), 0);

  @TempDir Path folder;

  /** The planted row's gradient is 20 times the bound. */
  private Source rows(boolean planted) throws IOException {
    return Sources.file(
        Files.writeString(
            folder.resolve(planted + ".csv"), "x,y\n1,0\n2,0\n3,0\n" + (planted ? "4,-5\n" : "")),
        null);
  }

  private static JobTerms withoutClipping(JobTerms terms) {
    Source source =
        new Source() {
          @Override
          public SiteProfile describe(DataFlags options) {
            return terms.source().describe(options);
          }

          @Override
          public Oracle open(TrainingPlan plan, String site) {
            return terms.source().open(plan, site);
          }

          @Override
          public PrivateRows openPrivately(DataFlags flags, TrainingPlan plan, String site) {
            List<double[]> rows =
                ((CodedRows) terms.source().openPrivately(flags, plan, site)).rows();
            double gradient = rows.stream().mapToDouble(cells -> -cells[0] * cells[1]).sum();
            return (frame, statistic) -> new long[] {Math.round(gradient * RowPart.BOUND), 0};
          }
        };
    return new JobTerms(source, terms.policy(), terms.facts());
  }

  /** A site that keeps only a share of the noise that its rules draw. */
  private static UnaryOperator<JobTerms> withNoiseTimes(double share) {
    return terms ->
        new JobTerms(
            terms.source(),
            new SitePolicy() {
              @Override
              public void admitPeers(SortedMap<String, String> peers) {
                terms.policy().admitPeers(peers);
              }

              @Override
              public Map<String, Double> charge(Request request) {
                return terms.policy().charge(request);
              }

              @Override
              public Answer release(Answer answer) {
                if (!(answer instanceof Answer.Bounded exact)) {
                  return answer;
                }
                long[] noisy = ((Answer.Noisy) terms.policy().release(answer)).sums();
                Arrays.setAll(
                    noisy,
                    i ->
                        exact.sums()[i]
                            + Math.round(share * (double) (noisy[i] - exact.sums()[i])));
                return new Answer.Noisy(exact.statistic(), noisy);
              }
            },
            terms.facts());
  }

  /** Under masks there are three sites, of which the last tells the coordinator its noise. */
  private double[] answers(boolean planted, boolean secure, UnaryOperator<JobTerms> change)
      throws IOException {
    Map<String, Site> sites = new TreeMap<>();
    int seed = planted ? 10 : 20;
    sites.put("a", PrivateSites.site("a", rows(planted), null, PrivateSites.privacy(seed), change));
    if (secure) {
      sites.put(
          "b", PrivateSites.site("b", rows(false), null, PrivateSites.privacy(seed + 1), change));
      sites.put(
          "c",
          PrivateSites.site(
              "c", rows(false), null, PrivateSites.privacy(seed + 2), withNoiseTimes(0)));
    }
    double[] answers = new double[RUNS];
    try (DirectCoordinator coordinator = new DirectCoordinator(sites)) {
      for (int run = 0; run < RUNS; run++) {
        if (run % RUNS_IN_JOB == 0) {
          var unused =
              secure ? coordinator.secureJob(run + 1, FLAGS) : coordinator.openJob(run + 1, FLAGS);
        }
        answers[run] =
            secure
                ? PrivateSites.total(coordinator, PrivateSites.masked(WORST, COST, 1), 2)[0]
                : (double)
                        coordinator.ask("a", PrivateSites.asking(WORST, COST)).getNoisy().getSums(0)
                    / RowPart.BOUND;
      }
    }
    return answers;
  }

  /** The threshold is chosen on other runs than those that are counted. */
  private double lowerBound(boolean secure, UnaryOperator<JobTerms> change) throws IOException {
    double[] with = answers(true, secure, change);
    double[] without = answers(false, secure, change);
    int trials = RUNS / 4;
    double[] sorted = Arrays.stream(without, 0, trials).sorted().toArray();
    double threshold =
        IntStream.iterate(1, above -> above < trials, above -> 2 * above)
            .mapToObj(above -> sorted[trials - above])
            .max(Comparator.comparingDouble(cut -> bound(with, without, 0, trials, cut)))
            .orElseThrow();
    double bound = bound(with, without, trials, RUNS, threshold);
    System.out.println("epsilon is at least " + bound + (secure ? " under masks" : ""));
    return bound;
  }

  private static double bound(double[] with, double[] without, int from, int to, double threshold) {
    double runs = to - from;
    double found =
        (double) Arrays.stream(with, from, to).filter(answer -> answer > threshold).count();
    double mistaken =
        (double) Arrays.stream(without, from, to).filter(answer -> answer > threshold).count();
    if (found == 0) {
      return 0;
    }
    double power = BetaDistribution.of(found, runs - found + 1).inverseCumulativeProbability(0.005);
    double level =
        BetaDistribution.of(mistaken + 1, runs - mistaken).inverseCumulativeProbability(0.995);
    return Math.log(Math.max(power - DELTA, level) / level);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theBoundStaysUnderTheClaimAndPassesItAtABrokenSite(boolean secure) throws IOException {
    assertThat(lowerBound(secure, terms -> terms))
        .as("the audit must see the row")
        .isBetween(0.1, CLAIM);
    assertThat(lowerBound(secure, PrivateAuditTest::withoutClipping)).isGreaterThan(CLAIM);
    assertThat(lowerBound(secure, withNoiseTimes(0.25))).isGreaterThan(CLAIM);
  }
}
