package dev.skiff.internal.sources;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Topology;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Scorecard.ScoreRow;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Every method on every model of rows that it accepts, under faults, with sites that read real
 * files. {@link StudySimulationTest} has the model whose rows are coupled. To replay one schedule,
 * run these tests with {@code -Dskiff.seed=SEED}.
 */
class RowModelSimulationTest {
  private static final List<String> SITES = List.of("a", "b", "c", "d");
  private static final Set<String> ONE_EXCHANGE = Set.of("average", "lsdsgd", "wlsdsgd");
  private static final Set<String> STOCHASTIC = Set.of("sgd", "fedavg");

  /** With an intercept, this is one more than auto gives to the ellipsoid for a hinge loss. */
  private static final int WIDE = 20;

  /** A run that starts over with fewer rounds left has time for only a few steps. */
  private static final int FEWEST_ROUNDS = 10;

  private static final double L2 = 0.1;
  private static final double TOLERANCE = 1e-8;

  /** The methods that bound the objective's error take many rounds for each digit. */
  private static final double GAP_TOLERANCE = 1e-4;

  /** The rows of each site, with the label last. */
  private record Problem(RowModel model, int features, Map<String, List<double[]>> rows) {
    @Override
    public String toString() {
      return model.flag() + "-" + features;
    }
  }

  private record Pairing(String method, Problem problem) {
    boolean accepted() {
      return switch (problem.model.flag()) {
        case "auc", "poisson" -> Set.of("auto", "marina", "diana", "ef21").contains(method);
        case "hinge" ->
            !Set.of("marina", "diana", "ef21", "gossip", "gossip-nesterov").contains(method);
        default -> true;
      };
    }

    boolean boundsTheGap() {
      return method.equals("ellipsoid")
          || (method.equals("auto") && problem.model.flag().equals("hinge"));
    }
  }

  @TempDir Path folder;
  private final List<Pairing> accepted = new ArrayList<>();
  private final List<Pairing> refused = new ArrayList<>();
  private final Map<List<Object>, PooledRows> references = new HashMap<>();

  @BeforeEach
  void writeFiles() throws IOException {
    List<Problem> problems = new ArrayList<>();
    for (var type : Models.all()) {
      if (type instanceof RowModel model && model.isFitted() && !model.couplesRows()) {
        problems.add(problem(model, 2));
      }
    }
    problems.add(problem((RowModel) Models.find("hinge").orElseThrow(), WIDE));
    for (Problem problem : problems) {
      for (String method : Methods.names()) {
        Pairing pairing = new Pairing(method, problem);
        (pairing.accepted() ? accepted : refused).add(pairing);
      }
    }
  }

  /** All sites draw their rows alike, and the first two features decide the label but for noise. */
  private Problem problem(RowModel model, int features) throws IOException {
    Problem problem = new Problem(model, features, new TreeMap<>());
    Random random = new Random(features);
    for (String site : SITES) {
      List<double[]> rows = new ArrayList<>();
      List<String> lines = new ArrayList<>();
      lines.add(IntStream.range(0, features).mapToObj(j -> "x" + j + ",").collect(joining()) + "y");
      for (int left = 40 + 10 * SITES.indexOf(site); left > 0; left--) {
        double[] row = new double[features + 1];
        Arrays.setAll(row, j -> Math.rint(1000 * random.nextGaussian()) / 1000);
        double score = 2 * row[0] - row[1] + row[features] / 2 + 0.3;
        row[features] =
            switch (model.label()) {
              case NUMBER -> model.modelsRate() ? Math.rint(Math.exp(score / 3)) : score;
              case TWO_CLASSES, EVENT -> score > 0 ? 1 : 0;
              case CLASSES -> score > 1 ? 2 : score > -1 ? 1 : 0;
            };
        rows.add(row);
        lines.add(Arrays.stream(row).mapToObj(Double::toString).collect(joining(",")));
      }
      problem.rows.put(site, rows);
      Files.write(file(problem, site), lines);
    }
    return problem;
  }

  private Path file(Problem problem, String site) {
    return folder.resolve(problem + "-" + site + ".csv");
  }

  @Test
  void everyMethodAndModelSurvivesAFewSchedules() {
    explore(0, 4);
  }

  @Test
  @Tag("slow")
  void everyMethodAndModelSurvivesManySchedules() {
    explore(1_000, 25);
  }

  @Test
  void thePairingsThatAreLeftOutAreRefused() {
    for (Pairing pairing : refused) {
      JobSpec job = job(pairing, 1, new SplittableRandom(0));
      if (pairing.problem.model.modelsRate()) {
        assertThatThrownBy(job::check).hasMessageContaining("needs --method");
        continue;
      }
      Outcome outcome = Simulation.undisturbed(job, sources(pairing.problem, List.of("a")), 0);
      assertThat(outcome.badInput()).as("%s", pairing).isTrue();
    }
  }

  private void explore(long first, int each) {
    List<String> expected = new ArrayList<>(Methods.names());
    accepted.forEach(pairing -> expected.add(pairing.toString()));
    for (Pairing pairing : accepted) {
      expected.add("scores of " + pairing.problem);
    }
    expected.addAll(Simulation.FAULTS);
    expected.addAll(Simulation.GOSSIP_FAULTS);
    for (String kind :
        List.of("INSPECTION", "SCORE", "BATCH_GRADIENT", "WALKED", "SCALES", "ROUNDED_GRADIENT")) {
      expected.add("refused a damaged " + kind);
    }
    Simulation.explore(first, each * accepted.size(), this::check, expected);
  }

  private Map<String, Source> sources(Problem problem, List<String> sites) {
    Map<String, Source> sources = new TreeMap<>();
    sites.forEach(site -> sources.put(site, Sources.file(file(problem, site), null)));
    return sources;
  }

  private static JobSpec job(Pairing pairing, int workers, SplittableRandom random) {
    String method = pairing.method;
    DataFlags data =
        DataFlags.of(pairing.problem.model).with(JobFlags.L2, L2).with(JobFlags.LABEL, "y");
    Map<String, String> flags = Map.of();
    if (ONE_EXCHANGE.contains(method)) {
      // Neither the steps nor the columns' scales may depend on the sites that the run began with.
      data = data.with(JobFlags.STANDARDIZE, false);
      flags = Map.of("local-steps", pairing.problem.features == WIDE ? "260" : "100", "batch", "8");
    } else if (STOCHASTIC.contains(method)) {
      flags =
          method.equals("sgd") ? Map.of("batch", "16") : Map.of("batch", "8", "local-steps", "5");
    } else if (method.startsWith("gossip")) {
      flags = Map.of("topology", Topology.NAMES.get(random.nextInt(Topology.NAMES.size())));
    }
    return JobSpec.of(data, method, flags, workers)
        .withLimits(
            pairing.boundsTheGap() ? GAP_TOLERANCE : TOLERANCE,
            STOCHASTIC.contains(method) ? 150 : 100_000)
        .withPatience(5_000, random.nextInt(3) == 0 ? random.nextInt(1, workers + 1) : workers);
  }

  private void check(long seed, Set<String> seen) {
    SplittableRandom random = new SplittableRandom(seed);
    Pairing pairing = accepted.get((int) (seed % accepted.size()));
    List<String> sites = SITES.subList(0, random.nextInt(2, SITES.size() + 1));
    JobSpec job = job(pairing, sites.size(), random);
    Simulation simulation =
        new Simulation(job, sources(pairing.problem, sites), seed, random.nextDouble(0.002, 0.05));
    Outcome outcome = simulation.finish();
    seen.addAll(simulation.seen);
    seen.addAll(List.of(pairing.method, pairing.toString()));

    String what = pairing + " " + job.flags() + " " + outcome.reason();
    assertThat(outcome.workers()).as(what).hasSizeGreaterThanOrEqualTo(job.quorum());
    checkModel(pairing, outcome, simulation.roundsSinceStart, what);
    // A site's one upload does not depend on the other sites, but the steps of these methods do.
    boolean repeatable = STOCHASTIC.contains(pairing.method) || pairing.method.equals("marina");
    if (ONE_EXCHANGE.contains(pairing.method) || (repeatable && job.quorum() == sites.size())) {
      Outcome undisturbed =
          Simulation.undisturbed(job, sources(pairing.problem, outcome.workers()), seed);
      assertThat(outcome.solution().point())
          .as(what)
          .containsExactly(undisturbed.solution().point());
    }
    if (ONE_EXCHANGE.contains(pairing.method)) {
      assertThat(outcome.scores().lines()).isEmpty();
    } else if (checkScores(pairing.problem, outcome, what)) {
      seen.add("scores of " + pairing.problem);
    }
  }

  private void checkModel(Pairing pairing, Outcome outcome, int rounds, String what) {
    PooledRows pooled = pooled(pairing.problem, outcome.solution().plan(), outcome.workers());
    double[] z = outcome.solution().point();
    if (ONE_EXCHANGE.contains(pairing.method)) {
      assertThat(outcome.status()).as(what).isEqualTo(RunStatus.FINISHED);
    } else if (STOCHASTIC.contains(pairing.method)) {
      assertThat(outcome.status()).as(what).isEqualTo(RunStatus.MAX_ROUNDS);
      assertThat(outcome.progress().objective())
          .as(what)
          .isCloseTo(pooled.objective(z), within(1e-10));
      // The cohort may change in the last round, so the model may be fitted to other sites. Their
      // rows are drawn alike, so it loses about d/n to that, which is below half of the whole gain.
      double first = pooled.objective(new double[z.length]);
      double halfway = (first + pooled.leastObjective()) / 2;
      assertThat(pooled.objective(z))
          .as(what)
          .isLessThan(rounds < FEWEST_ROUNDS ? first + 1e-12 : halfway);
    } else if (pairing.boundsTheGap()) {
      double least = pooled.leastObjective();
      assertThat(outcome.status()).as(what).isIn(RunStatus.FINISHED, RunStatus.CONVERGED);
      assertThat(pooled.objective(z))
          .as(what)
          .isBetween(least - 1e-12, least / (1 - GAP_TOLERANCE) + 1e-9);
    } else {
      // The error is at most the residual over the least curvature, which is about l2.
      assertThat(outcome.status()).as(what).isEqualTo(RunStatus.CONVERGED);
      assertThat(pooled.canonical(z))
          .as(what)
          .containsExactly(pooled.canonical(pooled.solution()), within(10 * TOLERANCE / L2));
    }
  }

  /** Checks every line, and returns whether all sites have one. Those without must be named. */
  private boolean checkScores(Problem problem, Outcome outcome, String what) {
    List<ScoreRow> lines = outcome.scores().lines();
    List<String> scored = lines.stream().map(ScoreRow::site).filter(Objects::nonNull).toList();
    List<String> silent = new ArrayList<>(outcome.workers());
    silent.removeAll(scored);
    assertThat(outcome.workers()).as(what).containsAll(scored);
    if (!silent.isEmpty()) {
      assertThat(outcome.notes())
          .as(what)
          .contains("the scores leave out " + String.join(", ", silent));
    }
    double[] z = outcome.solution().point();
    for (ScoreRow line : lines) {
      List<String> sites = line.site() == null ? scored : List.of(line.site());
      PooledRows rows = pooled(problem, outcome.solution().plan(), sites);
      assertThat(line.rows())
          .as(what)
          .isEqualTo(sites.stream().mapToLong(site -> problem.rows.get(site).size()).sum());
      if (problem.model.hasObjective()) {
        assertThat(line.figures().get("loss")).as(what).isCloseTo(rows.loss(z), within(1e-10));
      }
      if (problem.model.label() != LabelKind.NUMBER) {
        assertThat(line.figures().get("accuracy")).as(what).isEqualTo(rows.accuracy(z));
      }
    }
    return silent.isEmpty();
  }

  private PooledRows pooled(Problem problem, TrainingPlan plan, List<String> sites) {
    return references.computeIfAbsent(
        List.of(plan, sites),
        key ->
            new PooledRows(
                plan, sites.stream().flatMap(site -> problem.rows.get(site).stream()).toList()));
  }
}
