package dev.skiff.internal.coordinator.method.gossip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.TestModels;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The mathematics, on a network whose links hold. */
class GossipTest {
  static Swarm swarm(String method, String topology, List<AffineSite> sites, long seed) {
    return new Swarm(
        method, topology, TrainingPlan.custom(sites.get(0).offset().length, true), sites, seed);
  }

  static void assertSolves(Swarm swarm, List<AffineSite> sites) {
    assertThat(swarm.finish().monitor.verdict().status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(swarm.monitor.best().point())
        .containsExactly(AffineSite.solution(sites), within(1e-7));
  }

  /** ‖F(z)‖/‖F(0)‖ from the sites themselves. */
  static double pooledResidual(List<? extends Oracle> sites, double[] z) {
    double[] there = new double[z.length];
    double[] atZero = new double[z.length];
    double[] field = new double[z.length];
    for (Oracle site : sites) {
      site.evaluate(z, field);
      VectorMath.add(there, 1, field);
      site.evaluate(new double[z.length], field);
      VectorMath.add(atZero, 1, field);
    }
    return VectorMath.norm(there) / VectorMath.norm(atZero);
  }

  @ParameterizedTest
  @CsvSource({
    "gossip, ring, 1, 3",
    "gossip, ring, 2, 1",
    "gossip, ring, 7, 6",
    "gossip, complete, 5, 6",
    "gossip, random, 12, 6",
    "gossip-nesterov, ring, 2, 6",
    "gossip-nesterov, complete, 5, 6",
    "gossip-nesterov, random, 30, 6"
  })
  void reachesTheDirectSolution(String method, String topology, int workers, int dimension) {
    List<AffineSite> sites = AffineSite.quadratics(1, workers, dimension, 1e4);
    assertSolves(swarm(method, topology, sites, 1).limits(1e-9, 5000).start(), sites);
  }

  @ParameterizedTest
  @ValueSource(strings = {"gossip", "gossip-nesterov"})
  void fitsBadlyScaledLogisticSitesThatEachHoldOneClass(String method) {
    List<LogisticSite> sites = LogisticSite.byLabel(2, 8, 6, 1e-4);
    TrainingPlan plan = TestModels.plan(TestModels.LOGISTIC, 6, 1e-4);
    Swarm swarm = new Swarm(method, "ring", plan, sites, 2).limits(1e-8, 2000).start().finish();
    assertThat(swarm.monitor.verdict().status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(pooledResidual(sites, swarm.monitor.best().point())).isLessThan(1.01e-8);
  }

  @Test
  void momentumTakesAThirdOfTheRoundsOnARingOfTwenty() {
    List<AffineSite> sites = AffineSite.quadratics(3, 20, 10, 100);
    Swarm plain = swarm("gossip", "ring", sites, 3).start();
    Swarm fast = swarm("gossip-nesterov", "ring", sites, 3).start();
    assertSolves(plain, sites);
    assertSolves(fast, sites);
    assertThat(3 * fast.rounds).isLessThanOrEqualTo(plain.rounds);
  }

  /** A new random path through all workers in each of 97 rounds, and then the same again. */
  private static String changingPaths(int workers) {
    Random random = new Random(4);
    List<String> order =
        new ArrayList<>(IntStream.range(0, workers).mapToObj(Swarm::name).toList());
    StringBuilder text = new StringBuilder();
    for (int round = 0; round < 97; round++) {
      Collections.shuffle(order, random);
      text.append("@").append(round).append("\n");
      for (int i = 1; i < workers; i++) {
        text.append(order.get(i - 1)).append(" ").append(order.get(i)).append("\n");
      }
    }
    return text + "@97 repeat\n";
  }

  @ParameterizedTest
  @ValueSource(strings = {"gossip", "gossip-nesterov"})
  void theRateIsLinearUnderAGraphThatChangesEveryRound(String method) {
    List<AffineSite> sites = AffineSite.quadratics(4, 20, 10, 100);
    Swarm swarm = swarm(method, changingPaths(20), sites, 4).limits(1e-13, 5000).start();
    List<Long> spans = new ArrayList<>();
    long before = 0;
    for (double level : new double[] {1e-3, 1e-6, 1e-9, 1e-12}) {
      swarm.runUntil(s -> s.relativeResidual() <= level);
      spans.add(swarm.rounds - before);
      before = swarm.rounds;
    }
    // At a sublinear rate, each factor of 1,000 would take many times as long as the last.
    assertThat(spans).allMatch(span -> span > 0 && span <= 2 * spans.get(0));
    assertSolves(swarm, sites);
  }

  @Test
  void aScheduleInWhichNoRoundIsConnectedStillConverges() {
    List<AffineSite> sites = AffineSite.quadratics(5, 4, 5, 100);
    String pairs = "0 1\n2 3\n@1\n1 2\n@2 repeat\n";
    assertSolves(swarm("gossip-nesterov", pairs, sites, 5).start(), sites);
  }

  @Test
  void aLinkThatTheScheduleHasOffCarriesNoFlow() {
    List<AffineSite> sites = AffineSite.quadratics(5, 3, 5, 100);
    Swarm swarm = swarm("gossip", "0 1\n@2000\n0 1\n1 2\n", sites, 5).start();
    swarm.runUntil(s -> s.rounds > 1900);
    assertThat(swarm.node(2).dual()).containsOnly(0);
    assertThat(swarm.monitor.gauges()).containsEntry("gossip.components", 2.0);
    assertSolves(swarm, sites);
  }

  /** A site with the loss Σ aⱼ(zⱼ − bⱼ)²/2, where each aⱼ is from 1 to 100. */
  private record Diagonal(double[] a, double[] b, OperatorBounds constants) implements Oracle {
    static List<Diagonal> sites(OperatorBounds constants) {
      Random random = new Random(6);
      int dimension = GossipMessages.LARGEST_MATRIX + 1;
      return IntStream.range(0, 3)
          .mapToObj(
              site ->
                  new Diagonal(
                      random.doubles(dimension).map(u -> Math.pow(100, u)).toArray(),
                      random.doubles(dimension).toArray(),
                      constants))
          .toList();
    }

    @Override
    public double evaluate(double[] z, double[] field) {
      double loss = 0;
      for (int j = 0; j < z.length; j++) {
        field[j] = a[j] * (z[j] - b[j]);
        loss += field[j] * (z[j] - b[j]) / 2;
      }
      return loss;
    }
  }

  @Test
  void aLargeProblemRunsOnTheSitesConstants() {
    List<Diagonal> sites = Diagonal.sites(new OperatorBounds(100, 1));
    TrainingPlan plan = TrainingPlan.custom(GossipMessages.LARGEST_MATRIX + 1, true);
    Swarm swarm = new Swarm("gossip-nesterov", "ring", plan, sites, 6).start().finish();
    assertThat(swarm.monitor.verdict().status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(pooledResidual(sites, swarm.monitor.best().point())).isLessThan(1.01e-8);

    assertThatThrownBy(new Swarm("gossip", "ring", plan, Diagonal.sites(null), 6)::start)
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("smoothness", "w100", "--method auto");
  }

  @Test
  void stopsAtTheLimitWithItsCopyAndGoesOnWhenTheLimitIsRaised() {
    List<AffineSite> sites = AffineSite.quadratics(7, 6, 5, 100);
    Swarm swarm = swarm("gossip", "ring", sites, 7).limits(1e-8, 30).start().finish();
    assertThat(swarm.monitor.verdict().status()).isEqualTo(RunStatus.MAX_ROUNDS);
    assertThat(swarm.rounds).isEqualTo(30);
    assertThat(pooledResidual(sites, swarm.monitor.best().point()))
        .isCloseTo(swarm.monitor.relative(swarm.monitor.best().residual()), within(1e-12))
        .isLessThan(0.5);
    assertSolves(swarm.limits(1e-8, 5000).start(), sites);
  }

  @Test
  void givesUpOnAToleranceBelowRoundingError() {
    List<AffineSite> sites = AffineSite.quadratics(8, 3, 4, 100);
    Swarm swarm = swarm("gossip", "ring", sites, 8).limits(1e-30, 1_000_000).start().finish();
    assertThat(swarm.monitor.verdict().reason()).contains("stopped falling");
    assertThat(pooledResidual(sites, swarm.monitor.best().point())).isLessThan(1e-12);
  }

  @Test
  void aJobThatDoesNotFitSaysWhyAndWhatToUse() {
    assertRefused(TestModels.plan(TestModels.AUC, 2, 1e-4), "saddle");
    assertRefused(TestModels.plan(TestModels.HINGE, 2, 1e-4), "kinks");
    assertRefused(TestModels.plan(TestModels.LOGISTIC, 2, 0), "strongly convex");
  }

  private static void assertRefused(TrainingPlan plan, String why) {
    assertThatThrownBy(new Swarm("gossip", "ring", plan, List.of(), 1)::start)
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(why, "auto");
  }
}
