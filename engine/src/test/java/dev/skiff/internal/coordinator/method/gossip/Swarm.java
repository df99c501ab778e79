package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.internal.state.Fields;
import dev.skiff.testing.SimulatedPeers;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** The real nodes and the real coordinator's method, on a seeded network that can be broken. */
final class Swarm {
  final SplittableRandom random;
  final SimulatedPeers peers;
  private final List<Gossiper> gossipers = new ArrayList<>();
  Monitor monitor;
  long rounds;
  private final String methodName;
  private final String topology;
  private final TrainingPlan plan;
  private List<? extends Oracle> sites;
  private double tolerance = 1e-8;
  private long maxRounds = 1_000_000;
  private Method method;
  private Round round;

  Swarm(
      String methodName,
      String topology,
      TrainingPlan plan,
      List<? extends Oracle> sites,
      long seed) {
    this.methodName = methodName;
    this.topology = topology;
    this.plan = plan;
    this.sites = sites;
    random = new SplittableRandom(seed);
    peers = new SimulatedPeers(random);
    for (int member = 0; member < sites.size(); member++) {
      gossipers.add(gossiper(member));
    }
  }

  static String name(int member) {
    return "w" + (100 + member);
  }

  Swarm limits(double newTolerance, long mostRounds) {
    tolerance = newTolerance;
    maxRounds = mostRounds;
    return this;
  }

  /** Starts a coordinator, from the state of the one before it if there was one. */
  Swarm start() {
    boolean resumed = method != null;
    SavedField saved = resumed ? Fields.save(this::persist) : null;
    monitor = new Monitor(plan.dimension(), tolerance);
    method =
        GossipMethod.factory(
                new MethodFlags(Map.of("topology", topology)), methodName.equals("gossip-nesterov"))
            .create(new MethodContext(plan, 1, maxRounds, monitor));
    if (resumed) {
      Fields.load(saved, this::persist);
    }
    return introduce();
  }

  /** Goes on with only the first so many sites. */
  void shrink(int size) {
    sites = sites.subList(0, size);
    monitor.problemChanged();
    introduce();
  }

  /** Replaces a worker by one that has no state. */
  void restart(int member) {
    gossipers.set(member, gossiper(member));
    introduce();
  }

  private Gossiper gossiper(int member) {
    return peers.create(sites.get(member), plan, name(member), 1);
  }

  private Swarm introduce() {
    long[] rows = new long[sites.size()];
    Arrays.fill(rows, 1);
    round =
        method.start(
            new OpenAggregator(
                new Cohort(IntStream.range(0, rows.length).mapToObj(Swarm::name).toList(), rows),
                plan,
                monitor::note));
    poll();
    poll();
    return this;
  }

  /** One exchange between the coordinator and all workers. */
  void poll() {
    if (round != null) {
      for (int member = 0; member < sites.size(); member++) {
        Gossip asked =
            GossipMessages.checked(round.instruction(member).getGossip(), plan.dimension());
        round.accept(
            member, Upload.newBuilder().setGossiped(gossipers.get(member).answer(asked)).build());
      }
      Round done = round;
      round = done.finish();
      rounds += done.count();
    }
  }

  private void persist(Fields fields) {
    fields.group("monitor", monitor);
    fields.group("method", method);
  }

  GossipNode node(int member) {
    return peers.node(name(member));
  }

  List<GossipNode> nodes() {
    return IntStream.range(0, sites.size()).mapToObj(this::node).toList();
  }

  long roundOf(int member) {
    return node(member).state().report().getRound();
  }

  SimulatedPeers.LinkEnd link(int from, int to) {
    return peers.end(name(from), name(to));
  }

  /** Runs until the condition holds, and fails if that takes far too long. */
  Swarm runUntil(Predicate<Swarm> condition) {
    for (int sweeps = 0; !condition.test(this); sweeps++) {
      if (sweeps == 400_000) {
        throw new AssertionError("stuck in round " + rounds + " at " + monitor.residual());
      }
      peers.sweep();
      if (sweeps % 10 == 0) {
        poll();
      }
    }
    return this;
  }

  Swarm finish() {
    return runUntil(swarm -> monitor.verdict() != null);
  }

  double relativeResidual() {
    return monitor.relative(monitor.residual());
  }
}
