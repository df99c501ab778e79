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
import dev.skiff.internal.protocol.GossipInstruction;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipInstruction.Open;
import dev.skiff.internal.protocol.GossipReply;
import dev.skiff.internal.protocol.GossipReply.Opened;
import dev.skiff.internal.protocol.GossipReply.Report;
import dev.skiff.internal.protocol.GossipWire;
import dev.skiff.internal.protocol.PeerMessage;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Upload;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** The real nodes and the real coordinator's method, on a seeded network that can be broken. */
final class Swarm {
  /** One direction of a link. Each end notices a cut in its own time. */
  final class Wire {
    final int from;
    final int to;
    boolean severed;
    private final int linkAtSender;
    private final Deque<PeerMessage> inFlight = new ArrayDeque<>();
    private boolean live;
    private boolean senderConnected;

    private Wire(int from, int to, int linkAtSender) {
      this.from = from;
      this.to = to;
      this.linkAtSender = linkAtSender;
    }

    private Wire back() {
      return wires[to][from];
    }

    /** Ends the connection, losing whatever is on its way to either end. */
    void cut() {
      for (Wire side : List.of(this, back())) {
        side.live = false;
        side.inFlight.clear();
      }
    }

    void sever(boolean apart) {
      severed = apart;
      back().severed = apart;
      if (apart) {
        cut();
      }
    }

    private void act() {
      if (live && !inFlight.isEmpty()) {
        nodes[to].received(back().linkAtSender, inFlight.remove());
      } else if (!live && senderConnected) {
        senderConnected = false;
        nodes[from].disconnected(linkAtSender);
      } else if (!live && !back().senderConnected && !severed) {
        for (Wire side : List.of(this, back())) {
          side.live = true;
          side.senderConnected = true;
          nodes[side.from].connected(side.linkAtSender);
        }
      }
    }
  }

  final SplittableRandom random;
  final List<Wire> links = new ArrayList<>();
  GossipNode[] nodes;
  Monitor monitor;
  long rounds;
  private final String methodName;
  private final String topology;
  private final TrainingPlan plan;
  private List<? extends Oracle> sites;
  private double tolerance = 1e-8;
  private long maxRounds = 1_000_000;
  private Wire[][] wires;
  private long network;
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
        GossipMethods.recipe(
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
    nodes[member] = null;
    for (Wire wire : links) {
      if (wire.from == member) {
        wire.cut();
        wire.senderConnected = false;
      }
    }
    introduce();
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
        round.accept(
            member,
            Upload.newBuilder()
                .setGossiped(
                    GossipWire.toProto(
                        answer(
                            member, GossipWire.fromProto(round.instruction(member).getGossip()))))
                .build());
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

  private GossipReply answer(int member, GossipInstruction instruction) {
    if (instruction instanceof Open) {
      return new Opened("127.0.0.1:1", 1, sites.get(member).constants());
    }
    if (instruction instanceof Introduce place) {
      enter(member, place);
    }
    return new Report(nodes[member].state(), 0, "");
  }

  private void enter(int member, Introduce place) {
    if (network != place.network()) {
      network = place.network();
      nodes = new GossipNode[sites.size()];
      wires = new Wire[sites.size()][sites.size()];
      links.clear();
    }
    if (nodes[member] != null) {
      nodes[member].aim(place.goal());
      return;
    }
    List<Wire> out = new ArrayList<>();
    for (Neighbour neighbour : place.neighbours()) {
      if (wires[member][neighbour.member()] == null) {
        wires[member][neighbour.member()] = new Wire(member, neighbour.member(), out.size());
        links.add(wires[member][neighbour.member()]);
      }
      out.add(wires[member][neighbour.member()]);
    }
    GossipNode.Outbox outbox =
        (link, message) -> {
          if (out.get(link).live) {
            out.get(link).inFlight.add(message);
          }
        };
    nodes[member] = new GossipNode(place, plan, sites.get(member), random.split(), outbox);
  }

  Wire link(int from, int to) {
    return wires[from][to];
  }

  /** About one action of every node and link, in random order, with no coordinator. */
  void stir() {
    for (int left = nodes.length + links.size(); left > 0; left--) {
      int pick = random.nextInt(nodes.length + links.size());
      if (pick >= nodes.length) {
        links.get(pick - nodes.length).act();
      } else if (!nodes[pick].work() && random.nextInt(20) == 0) {
        nodes[pick].tick();
      }
    }
  }

  /** Runs until the condition holds, and fails if that takes far too long. */
  Swarm runUntil(Predicate<Swarm> condition) {
    for (int stirs = 0; !condition.test(this); stirs++) {
      if (stirs == 400_000) {
        throw new AssertionError("stuck in round " + rounds + " at " + monitor.residual());
      }
      stir();
      if (stirs % 10 == 0) {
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
