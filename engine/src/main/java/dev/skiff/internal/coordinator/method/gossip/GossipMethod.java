package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.GossipInstruction.Goal;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipInstruction.Open;
import dev.skiff.internal.protocol.GossipInstruction.Rule;
import dev.skiff.internal.protocol.GossipReply.Opened;
import dev.skiff.internal.protocol.GossipWire;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's side of gossip: it introduces the workers, and then only {@linkplain
 * GossipPolling watches}. Introducing the same cohort again disturbs nothing, which is how it takes
 * in a restarted worker, and how it picks the running peers up after a restart of its own.
 */
final class GossipMethod implements Method {
  private final MethodContext problem;
  private final Topology topology;
  private final boolean momentum;
  private final GossipCounters accounts = new GossipCounters();
  private List<String> founders = List.of();
  private long cohortFingerprint;
  private long network;

  GossipMethod(MethodContext problem, Topology topology, boolean momentum) {
    this.problem = problem;
    this.topology = topology;
    this.momentum = momentum;
  }

  @Override
  public Round start(Aggregator sites) {
    return open(sites, false);
  }

  /** The watch ends a run at its limit by itself, so this is a run with no room left to begin. */
  @Override
  public Round conclude(Aggregator sites) {
    return open(sites, true);
  }

  private Round open(Aggregator sites, boolean last) {
    Cohort cohort = sites.cohort();
    if (cohort.size() > GossipMethods.MOST_WORKERS) {
      throw new BadInputException(
          "gossip takes at most %d workers, not %d; use --method auto"
              .formatted(GossipMethods.MOST_WORKERS, cohort.size()));
    }
    if (founders.isEmpty()) {
      founders = cohort.names();
    }
    if (sites.fingerprint() != cohortFingerprint) {
      cohortFingerprint = sites.fingerprint();
      network = new SeededStream(network, cohortFingerprint, "").nextLong();
    }
    return new Opening(cohort, topology.over(cohort.names(), founders, problem.seed()), last);
  }

  @Override
  public void persist(Fields fields) {
    founders = fields.texts("founders", founders);
    cohortFingerprint = fields.integer("sites", cohortFingerprint);
    network = fields.integer("network", network);
    fields.group("counters", accounts);
  }

  /** Learns where each worker listens. */
  private final class Opening implements Round {
    private final Cohort cohort;
    private final Graph graph;
    private final boolean last;
    private final Open question = new Open(problem.dimension() > GossipMethods.LARGEST_MATRIX);
    private final List<Opened> answers = new ArrayList<>();

    Opening(Cohort cohort, Graph graph, boolean last) {
      this.cohort = cohort;
      this.graph = graph;
      this.last = last;
    }

    @Override
    public Instruction instruction(int member) {
      return GossipWire.ask(question);
    }

    @Override
    public void accept(int member, Upload upload) {
      Opened opened = GossipWire.expect(Opened.class, upload);
      OperatorBounds site = opened.constants();
      if (site != null && !Double.isFinite(site.cocoercivity() + site.monotonicity())) {
        throw new MalformedException("its constants are out of range");
      }
      answers.add(opened);
    }

    @Override
    public @Nullable Round finish() {
      Monitor monitor = problem.monitor();
      if (last) {
        accounts.reach(accounts.rounds() + 1);
        monitor.stop(RunStatus.MAX_ROUNDS, GossipPolling.OUT_OF_ROUNDS);
        return null;
      }
      Rule rule = graph.rule(momentum, question.constants() ? scale() : 0);
      Goal goal =
          new Goal(accounts.rounds(), problem.maxRounds(), monitor.tolerance(), monitor.target());
      double[] best = monitor.best().point();
      double[] start = Vectors.zero(best) ? new double[0] : best;
      List<Introduce> places = new ArrayList<>();
      for (int member = 0; member < cohort.size(); member++) {
        accounts.open(cohort.names().get(member), answers.get(member).instance());
        double weight = cohort.weight(member);
        places.add(
            new Introduce(
                network, member, cohort.size(), weight, neighbours(member), rule, goal, start));
      }
      return new GossipPolling(problem, cohort.names(), graph, accounts).introduce(places);
    }

    private List<Neighbour> neighbours(int member) {
      return Arrays.stream(graph.neighbours(member))
          .mapToObj(
              other ->
                  new Neighbour(
                      cohort.names().get(other),
                      other,
                      answers.get(other).address(),
                      graph.switches(Link.of(member, other))))
          .toList();
    }

    /** √(μL), which balances the proximal steps' L/m against the outer loop's m/μ. */
    private double scale() {
      double smoothness = 0;
      double convexity = 0;
      for (int member = 0; member < cohort.size(); member++) {
        OperatorBounds site = answers.get(member).constants();
        if (site == null || !(site.monotonicity() > 0 && site.cocoercivity() > 0)) {
          throw new BadInputException(
              ("above %d coordinates gossip needs each loss's smoothness and strong convexity,"
                      + " and worker %s does not know them; use --method auto")
                  .formatted(GossipMethods.LARGEST_MATRIX, cohort.names().get(member)));
        }
        smoothness += cohort.weight(member) * site.cocoercivity();
        convexity += cohort.weight(member) * site.monotonicity();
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
