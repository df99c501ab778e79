package dev.skiff.internal.coordinator.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.sources.Sources;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.testing.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.statistics.distribution.PoissonDistribution;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Private jobs on three sites, against exact jobs on the same rows. */
@Tag("slow")
class PrivateAnalysesTest {
  private static final Codebook CODEBOOK =
      PrivateJobs.codebook(
          "age,0,1000,",
          "dose,-100,100,",
          "smoker,0,1,0|1",
          "ward,,,east|north|west",
          "years,0,500,",
          "visits,0,10000,",
          "cost,-1e6,1e7,",
          "stage,,,high|low|mid",
          "died,,,no|yes");

  @TempDir static Path folder;
  private static final Map<String, Source> SITES = new TreeMap<>();

  @BeforeAll
  static void write() throws IOException {
    Random random = new Random(1);
    for (String ward : List.of("east", "north", "west")) {
      List<String> lines = new ArrayList<>(List.of(String.join(",", CODEBOOK.columns())));
      for (int row = 0; row < 1500; row++) {
        double age = 60 + 10 * random.nextGaussian();
        double dose = random.nextDouble(0.1, 1);
        int smoker = random.nextInt(2);
        double risk = (age - 60) / 20 - dose + smoker / 2.0 + ward.indexOf('t') / 10.0;
        double years = random.nextDouble(0.5, 6);
        double stage = risk + random.nextGaussian();
        lines.add(
            Stream.of(
                    age,
                    row % 20 == 0 ? "NA" : dose,
                    smoker,
                    ward,
                    years,
                    PoissonDistribution.of(years * Math.exp(risk))
                        .inverseCumulativeProbability(random.nextDouble()),
                    50_000 + 100 * (risk + random.nextGaussian()),
                    stage < -0.5 ? "low" : stage < 0.7 ? "mid" : "high",
                    random.nextDouble() < 1 / (1 + Math.exp(-risk)) ? "yes" : "no")
                .map(String::valueOf)
                .collect(Collectors.joining(",")));
      }
      SITES.put(ward, Sources.file(Files.write(folder.resolve(ward + ".csv"), lines), null));
    }
  }

  private static JobSpec job(DataFlags flags, boolean secure) {
    JobSpec job =
        JobSpec.of(flags, "auto", secure ? Map.of("secure", "true") : Map.of(), SITES.size());
    job.check();
    return job;
  }

  private static Outcome exact(String... flags) {
    return Simulation.undisturbed(job(PrivateJobs.exact(flags), false), SITES, 1);
  }

  private static Outcome noisy(double epsilon, long seed, String... flags) {
    boolean secure = !String.join(" ", flags).contains("+ site");
    Outcome outcome =
        Simulation.undisturbed(
            job(PrivateJobs.flags(epsilon, CODEBOOK, flags), secure), SITES, seed);
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
    return outcome;
  }

  /** The weights make the estimator differ a little from maximum likelihood, even with no noise. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "formula died ~ age + log(dose) + smoker * ward",
        "formula died ~ ns(age, knots = 60, Boundary.knots = c(45, 75)) + cut(dose, c(0, 0.5, 1));where years > 1",
        "formula died ~ 0 + ward + dose + offset(age / 20 - 3)",
        "formula died ~ age + site",
        "formula cost ~ age * dose + factor(smoker);robust",
        "formula visits ~ I(age / 10) + smoker + offset(log(years));model poisson",
        "formula cbind(smoker + (died == 'yes'), 2 - smoker - (died == 'yes')) ~ age",
        "label cost;columns age,ward,dose;interact age:ward;reference ward=west"
      })
  void withLittleNoiseAnInferenceIsThatOfAnExactJob(String flags) {
    String[] all = (flags + ";inference").split(";");
    List<Estimates.Estimate> expected = exact(all).solution().estimates().terms();
    List<Estimates.Estimate> found = noisy(100, 1, all).solution().estimates().terms();
    assertThat(found)
        .map(Estimates.Estimate::term)
        .isEqualTo(expected.stream().map(Estimates.Estimate::term).toList());

    for (int t = 0; t < found.size(); t++) {
      Estimates.Estimate term = expected.get(t);
      assertThat(found.get(t).value())
          .as(term.term())
          .isCloseTo(term.value(), within(term.error()));
      assertThat(found.get(t).error() / term.error()).as(term.term()).isBetween(0.93, 1.35);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "label died;columns age,dose,smoker,ward",
        "label stage;columns age,dose,smoker,ward",
        "label cost;columns age,dose,smoker,ward",
        "label visits;model poisson;exposure years;columns age,dose,smoker,ward",
        "formula died ~ ns(age, 3) + ward"
      })
  void aFitForPredictionHasNearlyTheLossOfAnExactOne(String flags) {
    String[] all = flags.split(";");
    double least = exact(all).progress().objective();
    assertThat(loss(noisy(100, 1, all).solution(), all)).isCloseTo(least, withinPercentage(0.3));
    assertThat(loss(noisy(1, 1, all).solution(), all)).isCloseTo(least, withinPercentage(3));
  }

  /** The mean loss over the sites, which have equally many rows, by the code of exact jobs. */
  private static double loss(Solution solution, String... flags) {
    double loss = 0;
    for (Source site : SITES.values()) {
      var unused = site.describe(PrivateJobs.exact(flags));
      try (Oracle oracle = site.open(solution.plan(), "any")) {
        loss +=
            oracle.evaluate(solution.point(), new double[solution.point().length]) / SITES.size();
      }
    }
    return loss;
  }

  private static Map<List<String>, List<String>> byKey(Outcome outcome, int keyCells) {
    return outcome.result().exhibits().get(0).data().stream()
        .skip(1)
        .collect(Collectors.toMap(line -> line.subList(0, keyCells), line -> line));
  }

  @Test
  void theIntervalsOfATableCoverItsExactFigures() {
    String[] flags = {"describe age,dose,stage,died", "by ward"};
    Map<List<String>, List<String>> exact = byKey(exact(flags), 4);
    Map<String, DoubleSummaryStatistics> covered = new TreeMap<>();
    for (int seed = 0; seed < 20; seed++) {
      Map<List<String>, List<String>> noisy = byKey(noisy(1, seed, flags), 4);
      exact.forEach(
          (key, line) -> {
            double truth = Double.parseDouble(line.get(4));
            List<Double> ends = noisy.get(key).subList(5, 7).stream().map(Double::valueOf).toList();
            covered
                .computeIfAbsent(key.get(3), statistic -> new DoubleSummaryStatistics())
                .accept(ends.get(0) <= truth && truth <= ends.get(1) ? 1 : 0);
          });
    }
    assertThat(covered).hasSize(9);
    covered.forEach(
        (statistic, hits) -> assertThat(hits.getAverage()).as(statistic).isGreaterThan(0.9));
    assertThat(covered.get("percent").getAverage()).isLessThan(0.98);
  }

  @Test
  void theIntervalsOfACurveCoverItsExactStepsAndItsTestKeepsItsLevel() {
    // Smoking raises the risk, and the last digits of the cost do not.
    String[] flags = {"model km", "time-step 0.5", "formula Surv(years, died) ~ I(cost %% 2 < 1)"};
    Outcome plain = exact(flags);
    Map<List<String>, List<String>> exact = byKey(plain, 2);
    DoubleSummaryStatistics covered = new DoubleSummaryStatistics();
    int rejected = 0;
    for (int seed = 0; seed < 20; seed++) {
      Outcome noisy = noisy(1, seed, flags);
      rejected += noisy.result().figures().get("logrank_p") < 0.05 ? 1 : 0;
      byKey(noisy, 2)
          .forEach(
              (key, line) -> {
                if (exact.containsKey(key)) {
                  double truth = Double.parseDouble(exact.get(key).get(5));
                  covered.accept(
                      Double.parseDouble(line.get(6)) <= truth
                              && truth <= Double.parseDouble(line.get(7))
                          ? 1
                          : 0);
                }
              });
    }
    assertThat(covered.getCount()).isGreaterThan(20 * 16);
    assertThat(covered.getAverage()).isGreaterThan(0.93);
    assertThat(plain.result().figures().get("logrank_p")).isGreaterThan(0.2);
    assertThat(rejected).isLessThan(3);
    flags[2] = "formula Surv(years, died) ~ smoker";
    assertThat(noisy(1, 1, flags).result().figures().get("logrank_p")).isLessThan(0.01);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "label died",
        "label cost;inference",
        "formula visits ~ ns(age, 4);model poisson;inference",
        "describe age,ward;by died",
        "model km;time-step 1;formula Surv(years, died) ~ ward"
      })
  void aJobOnAFewRowsOrNoneEndsAndSaysThatTheNoiseSwampsIt(String flags) {
    for (int seed = 0; seed < 4; seed++) {
      assertThat(
              noisy(1, seed, (flags + ";where age > " + (seed < 2 ? 88 : 900)).split(";")).notes())
          .anyMatch(note -> note.startsWith("warning: the noise swamps"));
    }
  }

  /** Each answer that a site has made counts, also one that never arrives. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void faultsNeverReleaseMoreThanTheLedgerRecords(boolean secure) {
    DataFlags flags =
        PrivateJobs.flags(4, CODEBOOK, "formula died ~ age", "inference", "where years < 2");
    Estimates.Estimate truth =
        exact("formula died ~ age", "inference", "where years < 2")
            .solution()
            .estimates()
            .terms()
            .get(1);
    Simulation.explore(
        0,
        40,
        (seed, seen) -> {
          Simulation simulation = new Simulation(job(flags, secure), SITES, seed, 0.01);
          Map<String, CountingLedger> ledgers = new TreeMap<>();
          SITES.keySet().forEach(name -> ledgers.put(name, new CountingLedger()));
          simulation.ledgers.putAll(ledgers);
          simulation.recorder =
              (name, upload) -> {
                if (upload.hasNoisy() || upload.hasMasked()) {
                  assertThat(--ledgers.get(name).unanswered)
                      .as("a charge for each answer")
                      .isZero();
                }
              };
          Outcome outcome = simulation.finish();
          assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.FINISHED);
          assertThat(ledgers.values().stream().mapToLong(ledger -> ledger.dearestJob).max())
              .hasValue(Accounting.cost(flags));
          Estimates.Estimate found = outcome.solution().estimates().terms().get(1);
          assertThat(found.value()).isCloseTo(truth.value(), within(3 * found.error()));
          seen.addAll(simulation.seen);
          outcome.notes().stream()
              .filter(note -> note.startsWith("faults lost"))
              .forEach(note -> seen.add("lost answer"));
        },
        List.of("worker crash", "coordinator crash", "dropped upload", "duplicate", "lost answer"));
  }

  private static final class CountingLedger implements Ledger {
    private final Ledger costs = new MemoryLedger();
    int unanswered;
    long dearestJob;

    @Override
    public Spending spending(String table, long job) {
      return costs.spending(table, job);
    }

    @Override
    public Spending charge(String table, long job, long cost, Consumer<Spending> approval) {
      Spending after = costs.charge(table, job, cost, approval);
      unanswered++;
      dearestJob = Math.max(dearestJob, after.ofJob());
      return after;
    }
  }
}
