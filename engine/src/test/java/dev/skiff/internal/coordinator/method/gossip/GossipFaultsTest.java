package dev.skiff.internal.coordinator.method.gossip;

import static dev.skiff.internal.coordinator.method.gossip.GossipTest.assertSolves;
import static dev.skiff.internal.coordinator.method.gossip.GossipTest.swarm;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.SimulatedPeers;
import dev.skiff.testing.TestModels;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Gossip through cut links and lost state. */
class GossipFaultsTest {
  private final List<AffineSite> sites = AffineSite.quadratics(1, 6, 4, 100);

  private static double[] sumOfDuals(Swarm swarm) {
    double[] sum = new double[4];
    swarm.nodes().forEach(node -> VectorMath.add(sum, 1, node.dual()));
    return sum;
  }

  /** Runs until the two ends of a link have counted different rounds, and blocks it there. */
  private static void blockMidRound(Swarm swarm, int one, int other) {
    swarm.runUntil(s -> s.rounds > 3);
    swarm.runUntil(s -> s.roundOf(one) > s.roundOf(other));
    swarm.runUntil(s -> s.roundOf(other) == s.roundOf(one) - 1 && lopsided(s));
    swarm.link(one, other).block(true);
  }

  private static boolean lopsided(Swarm swarm) {
    return VectorMath.norm(sumOfDuals(swarm)) > 1e-6;
  }

  private static void sweep(Swarm swarm, int times) {
    for (int i = 0; i < times; i++) {
      swarm.peers.sweep();
    }
  }

  @Test
  void aRoundThatOneEndCountedIsReconciledOnReconnection() {
    List<AffineSite> pair = sites.subList(0, 2);
    int lopsidedCuts = 0;
    for (long seed = 0; seed < 20; seed++) {
      Swarm swarm = swarm("gossip-nesterov", "ring", pair, seed).limits(1e-30, 12).start();
      blockMidRound(swarm, 0, 1);
      sweep(swarm, 500);
      lopsidedCuts += lopsided(swarm) ? 1 : 0;
      swarm.link(0, 1).block(false);
      sweep(swarm, 500);
      assertThat(sumOfDuals(swarm)).as("seed %d", seed).containsExactly(new double[4], within(0.0));
    }
    assertThat(lopsidedCuts).isPositive();
  }

  @Test
  void aLinkThatDiesMidRoundForGoodDoesNotBiasTheAnswer() {
    for (long seed = 0; seed < 10; seed++) {
      Swarm swarm = swarm("gossip", "ring", sites, seed).start();
      blockMidRound(swarm, 2, 3);
      assertSolves(swarm, sites);
      assertThat(swarm.monitor.gauges())
          .containsEntry("gossip.links", 6.0)
          .containsEntry("gossip.links.up", 5.0);
    }
  }

  @Test
  void aSplitIsReportedAndTheHalvesRestUntilItHeals() {
    Swarm swarm = swarm("gossip", "ring", sites, 2).start().runUntil(s -> s.rounds > 10);
    swarm.link(1, 2).block(true);
    swarm.link(4, 5).block(true);
    swarm.runUntil(s -> !s.monitor.notes().isEmpty());
    assertThat(swarm.monitor.notes().get(0)).contains("{w100, w101, w105}, {w102, w103, w104}");
    assertThat(swarm.monitor.gauges()).containsEntry("gossip.components", 2.0);
    sweep(swarm, 5000);
    assertThat(swarm.nodes()).allMatch(node -> node.state().report().getRound() < 100);

    swarm.link(1, 2).block(false);
    assertSolves(swarm, sites);
    assertThat(swarm.monitor.notes().get(1)).contains("whole again");
  }

  @Test
  void thePeersFinishWithoutTheCoordinatorWhichPicksThemUpOnItsReturn() {
    Swarm swarm = swarm("gossip", "ring", sites, 3).start();
    sweep(swarm, 20_000);
    assertThat(swarm.node(0).state().done()).isTrue();
    long reached = swarm.roundOf(0);
    assertSolves(swarm.start(), sites);
    assertThat(swarm.rounds).isEqualTo(reached);
  }

  @Test
  void aWorkerWithNoStateGetsItsDualBackFromItsNeighbours() {
    Swarm swarm = swarm("gossip", "ring", sites, 4).start();
    swarm.runUntil(s -> s.relativeResidual() < 1e-5);
    double[] before = swarm.node(3).dual();
    swarm.restart(3);
    assertThat(swarm.node(3).dual()).containsOnly(0);
    swarm.runUntil(s -> GossipMessages.bits(s.node(3).state().report().getUp()).cardinality() == 2);
    assertThat(swarm.node(3).dual()).containsExactly(before, within(1e-3));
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
      List<SimulatedPeers.LinkEnd> ends = swarm.peers.ends();
      SimulatedPeers.LinkEnd link = ends.get(swarm.random.nextInt(ends.size()));
      switch (swarm.random.nextInt(8)) {
        case 0 -> swarm.restart(swarm.random.nextInt(workers));
        case 1 -> swarm.start();
        case 2, 3 -> link.block(!link.blocked());
        default -> link.cut();
      }
      sweep(swarm, swarm.random.nextInt(60));
      swarm.poll();
    }
    swarm.peers.unblockAll();
    assertThat(swarm.finish().monitor.verdict().status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(GossipTest.pooledResidual(sites, swarm.monitor.best().point())).isLessThan(1.01e-8);
  }
}
