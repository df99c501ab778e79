package dev.skiff.internal.coordinator.method.gossip;

import static dev.skiff.internal.coordinator.method.gossip.GossipTest.assertSolves;
import static dev.skiff.internal.coordinator.method.gossip.GossipTest.swarm;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.TestModels;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Gossip through cut links and lost state. */
class GossipFaultsTest {
  private final List<AffineSite> sites = AffineSite.quadratics(1, 6, 4, 100);

  private static double[] sumOfDuals(Swarm swarm) {
    double[] sum = new double[4];
    Arrays.stream(swarm.nodes).forEach(node -> Vectors.add(sum, 1, node.dual()));
    return sum;
  }

  /** Runs until the two ends of a link have counted different rounds, and severs it there. */
  private static void severMidRound(Swarm swarm, int one, int other) {
    swarm.runUntil(s -> s.rounds > 3);
    swarm.runUntil(s -> s.nodes[one].state().round() > s.nodes[other].state().round());
    swarm.runUntil(
        s -> s.nodes[other].state().round() == s.nodes[one].state().round() - 1 && lopsided(s));
    swarm.link(one, other).sever(true);
  }

  private static boolean lopsided(Swarm swarm) {
    return Vectors.norm(sumOfDuals(swarm)) > 1e-6;
  }

  private static void stir(Swarm swarm, int times) {
    for (int i = 0; i < times; i++) {
      swarm.stir();
    }
  }

  @Test
  void aRoundThatOneEndCountedIsReconciledOnReconnection() {
    List<AffineSite> pair = sites.subList(0, 2);
    int lopsidedCuts = 0;
    for (long seed = 0; seed < 20; seed++) {
      Swarm swarm = swarm("gossip-nesterov", "ring", pair, seed).limits(1e-30, 12).start();
      severMidRound(swarm, 0, 1);
      stir(swarm, 500);
      lopsidedCuts += lopsided(swarm) ? 1 : 0;
      swarm.link(0, 1).sever(false);
      stir(swarm, 500);
      assertThat(sumOfDuals(swarm)).as("seed %d", seed).containsExactly(new double[4], within(0.0));
    }
    assertThat(lopsidedCuts).isPositive();
  }

  @Test
  void aLinkThatDiesMidRoundForGoodDoesNotBiasTheAnswer() {
    for (long seed = 0; seed < 10; seed++) {
      Swarm swarm = swarm("gossip", "ring", sites, seed).start();
      severMidRound(swarm, 2, 3);
      assertSolves(swarm, sites);
      assertThat(swarm.monitor.gauges())
          .containsEntry("gossip.links", 6.0)
          .containsEntry("gossip.links.up", 5.0);
    }
  }

  @Test
  void aSplitIsReportedAndTheHalvesRestUntilItHeals() {
    Swarm swarm = swarm("gossip", "ring", sites, 2).start().runUntil(s -> s.rounds > 10);
    swarm.link(1, 2).sever(true);
    swarm.link(4, 5).sever(true);
    swarm.runUntil(s -> !s.monitor.notes().isEmpty());
    assertThat(swarm.monitor.notes().get(0)).contains("{w100, w101, w105}, {w102, w103, w104}");
    assertThat(swarm.monitor.gauges()).containsEntry("gossip.components", 2.0);
    stir(swarm, 5000);
    assertThat(swarm.nodes).allMatch(node -> node.state().round() < 100);

    swarm.link(1, 2).sever(false);
    assertSolves(swarm, sites);
    assertThat(swarm.monitor.notes().get(1)).contains("whole again");
  }

  @Test
  void thePeersFinishWithoutTheCoordinatorWhichPicksThemUpOnItsReturn() {
    Swarm swarm = swarm("gossip", "ring", sites, 3).start();
    stir(swarm, 20_000);
    assertThat(swarm.nodes[0].done()).isTrue();
    long reached = swarm.nodes[0].state().round();
    assertSolves(swarm.start(), sites);
    assertThat(swarm.rounds).isEqualTo(reached);
  }

  @Test
  void aWorkerWithNoStateGetsItsDualBackFromItsNeighbours() {
    Swarm swarm = swarm("gossip", "ring", sites, 4).start();
    swarm.runUntil(s -> s.relativeResidual() < 1e-5);
    double[] before = swarm.nodes[3].dual();
    swarm.restart(3);
    assertThat(swarm.nodes[3].dual()).containsOnly(0);
    swarm.runUntil(s -> s.nodes[3].state().up().cardinality() == 2);
    assertThat(swarm.nodes[3].dual()).containsExactly(before, within(1e-3));
    assertSolves(swarm, sites);
  }

  @Test
  void aSmallerCohortSolvesItsOwnProblem() {
    Swarm swarm = swarm("gossip-nesterov", "ring", sites, 5).start().runUntil(s -> s.rounds > 40);
    swarm.shrink(4);
    assertSolves(swarm, sites.subList(0, 4));
  }

  @Test
  void onceRandomFaultsStopTheAnswerIsThePooledOne() {
    for (long seed = 0; seed < Long.getLong("skiff.gossip.schedules", 150); seed++) {
      long fixed = seed;
      assertThatCode(() -> survive(fixed)).as("seed %d", seed).doesNotThrowAnyException();
    }
  }

  private static void survive(long seed) {
    int workers = 2 + (int) (seed % 7);
    List<LogisticSite> sites = LogisticSite.byLabel(seed, workers, 2, 1e-2);
    TrainingPlan plan = TestModels.plan(TestModels.LOGISTIC, 2, 1e-2);
    String topology = Topology.NAMES.get((int) (seed % 3));
    Swarm swarm =
        new Swarm(seed % 2 == 0 ? "gossip" : "gossip-nesterov", topology, plan, sites, seed)
            .start();
    for (int faults = 0; faults < 40 && swarm.monitor.verdict() == null; faults++) {
      Swarm.Wire link = swarm.links.get(swarm.random.nextInt(swarm.links.size()));
      switch (swarm.random.nextInt(8)) {
        case 0 -> swarm.restart(link.from);
        case 1 -> swarm.start();
        case 2, 3 -> link.sever(!link.severed);
        default -> link.cut();
      }
      stir(swarm, swarm.random.nextInt(60));
      swarm.poll();
    }
    swarm.links.forEach(link -> link.sever(false));
    assertThat(swarm.finish().monitor.verdict().status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(GossipTest.pooledResidual(sites, swarm.monitor.best().point())).isLessThan(1.01e-8);
  }
}
