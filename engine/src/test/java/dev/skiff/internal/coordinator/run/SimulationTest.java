package dev.skiff.internal.coordinator.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Topology;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.OracleSource;
import dev.skiff.testing.Simulation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Affine operators under faults; {@code RowModelSimulationTest} has the models of rows. To replay
 * one schedule, run these tests with {@code -Dskiff.seed=SEED}.
 */
class SimulationTest {
  private static final List<String> SETUPS =
      List.of(
          "auto",
          "auto",
          "auto q4",
          "marina q8",
          "marina randk:0.5",
          "marina permk",
          "diana q4",
          "ef21 topk:0.5");

  /** Seeds below this draw from the setups above, and the others take every method in turn. */
  private static final long EVERY_METHOD = 100_000;

  /** It draws rows, which an operator does not have. */
  private static final String NEEDS_ROWS = "sgd";

  private static final Set<String> ONE_EXCHANGE = Set.of("average", "lsdsgd", "wlsdsgd");
  private static final Set<String> TAKE_SADDLES = Set.of("auto", "marina", "diana", "ef21");
  private static final double TOLERANCE = 1e-8;

  @Test
  void aFewHundredSchedulesReachTheSolution() {
    Simulation.exploreInParallel(0, 400, SimulationTest::check, Simulation.FAULTS);
  }

  @Test
  @Tag("slow")
  void tenThousandSchedulesReachTheSolution() {
    Simulation.exploreInParallel(1_000, 10_000, SimulationTest::check, Simulation.FAULTS);
  }

  @Test
  void everyMethodSurvivesADozenSchedules() {
    exploreEveryMethod(EVERY_METHOD, 12);
  }

  @Test
  @Tag("slow")
  void everyMethodSurvivesManySchedules() {
    exploreEveryMethod(2 * EVERY_METHOD, 150);
  }

  private static void exploreEveryMethod(long first, int each) {
    List<String> expected = new ArrayList<>(Methods.names());
    expected.addAll(Simulation.FAULTS);
    expected.addAll(Simulation.GOSSIP_FAULTS);
    expected.addAll(List.of("refused a damaged WALKED", "refused a damaged SCALES"));
    Simulation.exploreInParallel(
        first, each * Methods.names().size(), SimulationTest::check, expected);
  }

  private static void check(long seed, Set<String> seen) {
    SplittableRandom random = new SplittableRandom(seed);
    String turn =
        seed < EVERY_METHOD ? null : Methods.names().get((int) (seed % Methods.names().size()));
    int count = random.nextInt(1, 6);
    List<AffineSite> sites =
        random.nextBoolean() || (turn != null && !TAKE_SADDLES.contains(turn))
            ? AffineSite.quadratics(seed, count, random.nextInt(1, 9), 20)
            : AffineSite.saddles(seed, count, random.nextInt(2, 5), 3);
    Map<String, Source> sources = new TreeMap<>();
    sites.forEach(site -> sources.put(Integer.toString(sources.size()), OracleSource.of(site)));
    String[] setup =
        (turn != null ? turn : SETUPS.get(random.nextInt(SETUPS.size()))).split(" ", -1);
    String method = setup[0];
    int fewest = random.nextInt(3) == 0 ? random.nextInt(1, count + 1) : count;
    JobSpec job =
        JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), method, flags(setup, random), count)
            .withLimits(TOLERANCE, method.equals("fedavg") ? 100 : 100_000)
            .withPatience(5_000, fewest);

    Simulation simulation = new Simulation(job, sources, seed, random.nextDouble(0.002, 0.05));
    Outcome outcome = simulation.finish();
    seen.addAll(simulation.seen);
    seen.add(method);

    String what = job.flags() + " " + outcome.reason();
    if (method.equals(NEEDS_ROWS)) {
      assertThat(outcome.badInput()).as(what).isTrue();
      assertThat(outcome.reason()).contains("draws rows");
      return;
    }
    assertThat(outcome.workers()).as(what).hasSizeGreaterThanOrEqualTo(fewest);
    List<AffineSite> covered =
        outcome.workers().stream().map(name -> sites.get(Integer.parseInt(name))).toList();
    double[] point = outcome.solution().point();
    double[] solution = AffineSite.solution(covered);
    if (ONE_EXCHANGE.contains(method)) {
      assertThat(outcome.status()).as(what).isEqualTo(RunStatus.FINISHED);
    } else if (method.equals("fedavg")) {
      // Local steps on unlike sites may end above the objective at 0, with or without faults.
      if (!outcome.reason().startsWith("the objective has risen")) {
        assertThat(outcome.status()).as(what).isIn(RunStatus.CONVERGED, RunStatus.MAX_ROUNDS);
      }
      assertThat(outcome.progress().objective())
          .as(what)
          .isCloseTo(objective(covered, point), within(1e-12));
      assertNearTheSitesOwnSolutions(point, sites);
    } else if (method.equals("ellipsoid")) {
      // It ends when it has bounded the objective's error by the tolerance.
      double least = objective(covered, solution);
      assertThat(outcome.status()).as(what).isIn(RunStatus.FINISHED, RunStatus.CONVERGED);
      assertThat(objective(covered, point))
          .as(what)
          .isCloseTo(least, within(TOLERANCE * Math.abs(least)));
    } else {
      assertThat(outcome.status()).as(what).isEqualTo(RunStatus.CONVERGED);
      assertThat(point).as(what).containsExactly(solution, within(1e-6));
    }
    // A site's one upload does not depend on the other sites, but the steps of these two do.
    if (ONE_EXCHANGE.contains(method)
        || (Set.of("marina", "fedavg").contains(method) && fewest == count)) {
      sources.keySet().retainAll(outcome.workers());
      Outcome undisturbed = Simulation.undisturbed(job, sources, seed);
      assertThat(outcome.status()).as(what).isEqualTo(undisturbed.status());
      assertThat(point).as(what).containsExactly(undisturbed.solution().point());
    }
  }

  private static Map<String, String> flags(String[] setup, SplittableRandom random) {
    if (setup.length > 1) {
      return Map.of("compressor", setup[1]);
    }
    if (setup[0].startsWith("gossip")) {
      return Map.of("topology", Topology.NAMES.get(random.nextInt(Topology.NAMES.size())));
    }
    // The default number of steps depends on the sites that the run begins with.
    return ONE_EXCHANGE.contains(setup[0]) ? Map.of("local-steps", "60") : Map.of();
  }

  private static double objective(List<AffineSite> sites, double[] z) {
    return sites.stream()
        .mapToDouble(site -> site.evaluate(z, new double[z.length]))
        .average()
        .orElseThrow();
  }

  /**
   * The sites' matrices share their eigenvectors. Along each, a safe local step moves towards the
   * site's own solution zᵢ without passing it, so whichever sites take part, the average stays
   * between 0 and the extremes of the zᵢ. So ‖z‖² ≤ Σ ‖zᵢ‖².
   */
  private static void assertNearTheSitesOwnSolutions(double[] z, List<AffineSite> sites) {
    double bound =
        sites.stream()
            .map(site -> AffineSite.solution(List.of(site)))
            .mapToDouble(own -> VectorMath.dot(own, own))
            .sum();
    assertThat(VectorMath.dot(z, z)).isLessThanOrEqualTo(bound * (1 + 1e-9));
  }
}
