package dev.skiff.internal.coordinator.method.gossip;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped.Opened;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's side of gossip: it introduces the workers, and then only {@linkplain
 * GossipPolling polls them}. Introducing the same cohort again disturbs nothing, which is how it
 * takes in a restarted worker, and how it picks the running peers up after a restart of its own.
 */
public final class GossipMethod implements Method {
  private final MethodContext context;
  private final Topology topology;
  private final boolean momentum;
  private final GossipCounters counters = new GossipCounters();
  private List<String> firstWorkers = List.of();
  private long cohortFingerprint;
  private long network;

  private GossipMethod(MethodContext context, Topology topology, boolean momentum) {
    this.context = context;
    this.topology = topology;
    this.momentum = momentum;
  }

  /** Reads {@code --topology}. */
  public static MethodFactory factory(MethodFlags flags, boolean momentum) {
    Topology topology = Topology.of(flags.text("topology"));
    return context -> {
      requireSmoothStronglyConvex(context.plan());
      return new GossipMethod(context, topology, momentum);
    };
  }

  private static void requireSmoothStronglyConvex(TrainingPlan plan) {
    if (plan.model() instanceof KinkedModel kinked) {
      throw new BadInputException(
          "gossip needs a smooth loss, and %s has kinks; use --model %s, or %s"
              .formatted(
                  kinked.flag(),
                  Models.defaultFor(kinked.label()).flag(),
                  Preconditions.instead("auto")));
    }
    check(
        plan.hasObjective(),
        "gossip minimises a loss, and this %s model is a saddle problem or an operator without one;"
                .formatted(plan.model().flag())
            + " use "
            + Preconditions.instead("auto or marina"));
    check(
        !plan.hasRows() || plan.l2() != 0,
        "gossip needs a strongly convex loss, which --l2 0 does not give; use an --l2 above 0,"
            + " or "
            + Preconditions.instead("auto"));
  }

  @Override
  public Round start(Aggregator sites) {
    return open(sites, false);
  }

  /** Polling ends a run at its limit by itself, so this is a run with no rounds left to begin. */
  @Override
  public Round conclude(Aggregator sites) {
    return open(sites, true);
  }

  private Round open(Aggregator sites, boolean last) {
    Cohort cohort = sites.cohort();
    check(
        cohort.size() <= GossipMessages.MOST_WORKERS,
        "gossip takes at most %d workers, not %d; use %s"
            .formatted(GossipMessages.MOST_WORKERS, cohort.size(), Preconditions.instead("auto")));
    if (firstWorkers.isEmpty()) {
      firstWorkers = cohort.names();
    }
    if (sites.fingerprint() != cohortFingerprint) {
      cohortFingerprint = sites.fingerprint();
      network = new SeededStream(network, cohortFingerprint, "").nextLong();
    }
    return new Opening(cohort, topology.over(cohort.names(), firstWorkers, context.seed()), last);
  }

  @Override
  public void persist(Fields fields) {
    firstWorkers = fields.texts("founders", firstWorkers);
    cohortFingerprint = fields.integer("sites", cohortFingerprint);
    network = fields.integer("network", network);
    fields.group("counters", counters);
  }

  /** Learns where each worker listens. */
  private final class Opening implements Round {
    private final Cohort cohort;
    private final Graph graph;
    private final boolean last;
    private final boolean scalarMetric = context.dimension() > GossipMessages.LARGEST_MATRIX;
    private final List<Opened> answers = new ArrayList<>();

    Opening(Cohort cohort, Graph graph, boolean last) {
      this.cohort = cohort;
      this.graph = graph;
      this.last = last;
    }

    @Override
    public Instruction instruction(int member) {
      Gossip.Open.Builder open = Gossip.Open.newBuilder().setConstants(scalarMetric);
      return GossipPolling.wrap(Gossip.newBuilder().setOpen(open));
    }

    @Override
    public void accept(int member, Upload upload) {
      answers.add(GossipMessages.opened(upload));
    }

    @Override
    public @Nullable Round finish() {
      Monitor monitor = context.monitor();
      if (last) {
        counters.advanceTo(counters.rounds + 1);
        monitor.stop(RunStatus.MAX_ROUNDS, Monitor.OUT_OF_ROUNDS);
        return null;
      }
      Gossip.Introduce.Builder shared =
          Gossip.Introduce.newBuilder().setNetwork(network).setMembers(cohort.size());
      shared.setRule(graph.rule(momentum, scalarMetric ? scale() : 0));
      Gossip.Goal.Builder goal = shared.getGoalBuilder().setTolerance(monitor.tolerance());
      goal.setFirstRound(counters.rounds).setLastRound(context.maxRounds());
      if (!Double.isNaN(monitor.target())) {
        goal.setTarget(monitor.target());
      }
      if (!VectorMath.zero(monitor.best().point())) {
        shared.setStart(Packing.pack(monitor.best().point()));
      }
      List<Instruction> introductions = new ArrayList<>();
      for (int member = 0; member < cohort.size(); member++) {
        counters.open(cohort.names().get(member), answers.get(member).getInstance());
        introductions.add(introduction(member, shared.clone()));
      }
      return new GossipPolling(context, cohort.names(), graph, counters, introductions);
    }

    private Instruction introduction(int member, Gossip.Introduce.Builder place) {
      place.setMember(member).setWeight(cohort.weight(member));
      for (int other : graph.neighbours(member)) {
        place
            .addNeighboursBuilder()
            .setName(cohort.names().get(other))
            .setMember(other)
            .setAddress(answers.get(other).getAddress())
            .addAllSwitches(graph.switches(Link.of(member, other)));
      }
      return GossipPolling.wrap(Gossip.newBuilder().setIntroduce(place));
    }

    /** Returns √(μL), which balances the proximal steps' L/m against the outer loop's m/μ. */
    private double scale() {
      double smoothness = 0;
      double convexity = 0;
      for (int member = 0; member < cohort.size(); member++) {
        Opened site = answers.get(member);
        if (!(site.getConvexity() > 0 && site.getSmoothness() > 0)) {
          throw new BadInputException(
              ("above %d coordinates gossip needs each loss's smoothness and strong convexity,"
                      + " and worker %s does not know them; use %s")
                  .formatted(
                      GossipMessages.LARGEST_MATRIX,
                      cohort.names().get(member),
                      Preconditions.instead("auto")));
        }
        smoothness += cohort.weight(member) * site.getSmoothness();
        convexity += cohort.weight(member) * site.getConvexity();
      }
      return Math.sqrt(smoothness) * Math.sqrt(convexity);
    }

    @Override
    public long count() {
      return last ? 1 : 0;
    }

    @Override
    public boolean selfContained() {
      return true;
    }
  }
}
