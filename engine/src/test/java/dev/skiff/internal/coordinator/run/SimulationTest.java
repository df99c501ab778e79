package dev.skiff.internal.coordinator.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.OracleSource;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** To replay one schedule, run these tests with {@code -Dskiff.seed=SEED}. */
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

  private final Map<String, Integer> seen = new TreeMap<>();

  @Test
  void aFewHundredSchedulesReachTheSolution() {
    explore(0, 400);
  }

  @Test
  @Tag("slow")
  void tenThousandSchedulesReachTheSolution() {
    explore(1_000, 10_000);
  }

  private void explore(long first, int count) {
    Long only = Long.getLong("skiff.seed");
    if (only != null) {
      check(only);
      return;
    }
    for (long seed = first; seed < first + count; seed++) {
      try {
        check(seed);
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("the schedule of seed " + seed + " failed: " + e, e);
      }
    }
    assertThat(seen)
        .containsKeys(
            "delay",
            "duplicate",
            "dropped instruction",
            "dropped upload",
            "cut after upload",
            "worker crash",
            "coordinator crash",
            "damaged checkpoint",
            "rejected as STALE",
            "rejected as MALFORMED",
            "out of patience",
            "cohort shrank",
            "cohort grew");
  }

  private void check(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    int count = random.nextInt(1, 6);
    List<AffineSite> sites =
        random.nextBoolean()
            ? AffineSite.quadratics(seed, count, random.nextInt(1, 9), 20)
            : AffineSite.saddles(seed, count, random.nextInt(2, 5), 3);
    Map<String, Source> sources = new TreeMap<>();
    sites.forEach(site -> sources.put(Integer.toString(sources.size()), OracleSource.of(site)));
    String[] setup = SETUPS.get(random.nextInt(SETUPS.size())).split(" ", -1);
    Map<String, String> flags = setup.length > 1 ? Map.of("compressor", setup[1]) : Map.of();
    int fewest = random.nextInt(3) == 0 ? random.nextInt(1, count + 1) : count;
    JobSpec job =
        JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), setup[0], flags, count)
            .withLimits(1e-8, 100_000)
            .withPatience(5_000, fewest);

    Simulation simulation = new Simulation(job, sources, seed, random.nextDouble(0.002, 0.05));
    Outcome outcome = simulation.finish();
    simulation.seen.forEach((kind, times) -> seen.merge(kind, times, Integer::sum));

    assertThat(outcome.status())
        .as(job.flags() + " " + outcome.reason())
        .isEqualTo(RunStatus.CONVERGED);
    assertThat(outcome.workers()).hasSizeGreaterThanOrEqualTo(fewest);
    List<AffineSite> covered =
        outcome.workers().stream().map(name -> sites.get(Integer.parseInt(name))).toList();
    assertThat(outcome.solution().point())
        .containsExactly(AffineSite.solution(covered), within(1e-6));
    if (setup[0].equals("marina") && fewest == count) {
      Outcome undisturbed = new Simulation(job, sources, ~seed, 0).finish();
      assertThat(outcome.solution().point()).containsExactly(undisturbed.solution().point());
    }
  }
}
