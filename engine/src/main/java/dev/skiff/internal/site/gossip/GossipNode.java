package dev.skiff.internal.site.gossip;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.method.gossip.GossipMethods;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipInstruction.Goal;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipReply.State;
import dev.skiff.internal.protocol.PeerMessage;
import dev.skiff.internal.protocol.PeerMessage.Echo;
import dev.skiff.internal.protocol.PeerMessage.Greeting;
import dev.skiff.internal.protocol.PeerMessage.Offer;
import dev.skiff.internal.protocol.PeerMessage.Survey;
import dev.skiff.internal.protocol.PeerMessage.Tuning;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One worker's part in gossip, as a machine without I/O. It runs gradient ascent on the dual of
 * "minimise Σ φᵢ(yᵢ) with all yᵢ equal", in a metric M that all nodes share:
 *
 * <pre>
 * yᵢ  = argmin φᵢ(y) − ⟨zᵢ, y⟩,   φᵢ(y) = n·pᵢ·fᵢ(y) + ½‖y − cᵢ‖²_M
 * uᵢ' = zᵢ − (1/L_f) Σ over neighbours j of M(yᵢ − yⱼ)
 * zᵢ  = uᵢ' + momentum·(uᵢ' − uᵢ)
 * </pre>
 *
 * Each stage begins with cᵢ = yᵢ, which makes it a step of the proximal point method. At a fixed
 * point the proximal term vanishes and Σ n·pᵢ∇fᵢ(y) = Σ zᵢ = 0, so y is the pooled solution.
 *
 * <p>One thread at a time calls it. Links are numbered in the order of the neighbours, and each
 * connection delivers its messages in order until it ends.
 */
public final class GossipNode {
  /** How often {@link #tick} is due. */
  public static final int TICK_MILLIS = 50;

  /** The most rounds in a stage. */
  public static final int LONGEST_STAGE = 1 << 20;

  /** How long a new node waits for all its flows, without which it would upset its neighbours. */
  private static final int MUSTER_TICKS = 40;

  private static final double[] NONE = new double[0];

  /** Where messages go. It must not call back into the node. */
  @FunctionalInterface
  public interface Outbox {
    void send(int link, PeerMessage message);
  }

  private final Introduce place;
  private final int dimension;
  private final SiteLoss loss;
  private final List<NeighbourLink> edges = new ArrayList<>();
  private final EchoSum surveyor;
  private final @Nullable GossipLeader pilot;
  private double[] start;
  private @Nullable LocalProblem problem;
  private @Nullable Tuning newest;
  private @Nullable Tuning inForce;
  private double[] absorbed = NONE;
  private long round;
  private long permit;
  private long stageEnd;
  private boolean offered;
  private long ticks;
  private long upsets;
  private double disagreement;

  public GossipNode(
      Introduce place, TrainingPlan plan, Oracle oracle, RandomGenerator random, Outbox outbox) {
    this.place = place;
    dimension = plan.dimension();
    requireVector(place.start(), true);
    if (place.rule().scale() == 0 && dimension > GossipMethods.LARGEST_MATRIX) {
      throw new MalformedException("the dimension is too large for a full metric");
    }
    loss = new SiteLoss(oracle);
    start = place.start().length > 0 ? place.start() : new double[dimension];
    round = place.goal().firstRound();
    for (Neighbour neighbour : place.neighbours()) {
      int link = edges.size();
      edges.add(
          new NeighbourLink(place.member(), neighbour, dimension, sent -> outbox.send(link, sent)));
    }
    GossipLeader own =
        place.member() == 0 ? new GossipLeader(new Controls(), place, plan, random) : null;
    pilot = own;
    surveyor = new EchoSum(edges, this::ownPart, sums -> requireNonNull(own).conclude(sums));
  }

  /** Takes a new goal, as when a run is resumed with more rounds. */
  public void aim(Goal goal) {
    if (pilot != null) {
      pilot.aim(goal);
    }
  }

  public void tick() {
    ticks++;
    if (pilot != null) {
      pilot.tick();
    }
  }

  /** A link has a new connection. Any earlier one was reported as {@link #disconnected}. */
  public void connected(int link) {
    edges.get(link).greet(newest == null ? 0 : newest.id(), problem == null ? NONE : point());
  }

  public void disconnected(int link) {
    NeighbourLink edge = edges.get(link);
    upsets += edge.up() ? 1 : 0;
    edge.drop();
    surveyor.lost(edge);
  }

  /** Takes a message. After a {@link MalformedException}, the caller ends the connection. */
  public void received(int link, PeerMessage message) {
    NeighbourLink edge = edges.get(link);
    if (edge.up() == message instanceof Greeting) {
      throw new MalformedException("a connection has one greeting, which comes first");
    }
    if (message instanceof Greeting greeting) {
      greeted(edge, greeting);
    } else if (message instanceof Offer offer) {
      requireVector(offer.point(), true);
      edge.offerFor(round);
      edge.hear(offer);
      permit = Math.max(permit, offer.permit());
    } else if (message instanceof Tuning tuning) {
      requireLength(tuning.metric(), place.rule().scale() > 0 ? 1 : Metric.length(dimension));
      edge.knows(tuning);
      adopt(tuning);
    } else if (message instanceof Survey survey) {
      requireVector(survey.point(), false);
      if (survey.curvature() && place.rule().scale() > 0) {
        throw new MalformedException("this network's metric needs no curvature");
      }
      if (pilot == null || surveyor.knows(survey)) {
        surveyor.join(survey, edge);
      } else {
        // It was begun before this worker restarted.
        edge.send(Echo.empty(survey.id()));
      }
    } else if (message instanceof Echo echo) {
      boolean empty = echo.members().isEmpty();
      requireLength(echo.gradient(), empty ? 0 : dimension);
      requireVector(echo.loose(), true);
      if (echo.members().length() > place.members()) {
        throw new MalformedException("an echo lists members that do not exist");
      }
      surveyor.answered(edge, empty ? Echo.empty(echo.id()) : echo);
    }
  }

  private void greeted(NeighbourLink edge, Greeting greeting) {
    requireVector(greeting.flow(), false);
    requireVector(greeting.point(), true);
    edge.reconcile(greeting);
    upsets++;
    if (problem == null && greeting.point().length > 0) {
      start = greeting.point();
    }
    if (newest != null) {
      edge.spread(newest);
    }
    if (offered) {
      offer(edge);
    }
    if (pilot != null) {
      pilot.hope();
    }
  }

  private void adopt(Tuning tuning) {
    if (newest == null || tuning.id() > newest.id()) {
      newest = tuning;
      edges.forEach(edge -> edge.spread(tuning));
    }
  }

  /** Does one piece of work if it can. Once it returns false, only an event brings more. */
  public boolean work() {
    Survey survey = pilot == null || surveyor.busy() ? null : pilot.due();
    if (survey != null) {
      surveyor.join(survey, null);
      return true;
    }
    return offered ? finishRound() : beginRound();
  }

  private boolean beginRound() {
    Tuning tuning = newest;
    if (tuning == null) {
      return false;
    }
    if (problem == null) {
      if (ticks < MUSTER_TICKS && !edges.stream().allMatch(NeighbourLink::up)) {
        return false;
      }
      problem = new LocalProblem(loss, place.members() * place.weight(), start);
    }
    // A node that has been cut off, or is new, skips to its neighbours' round.
    edges.forEach(edge -> round = Math.max(round, edge.latestRound()));
    permit = Math.max(permit, round);
    if (inForce == null || inForce.id() != tuning.id()) {
      inForce = tuning;
      problem.setMetric(tuning.metric());
      stageEnd = 0;
    }
    if (round >= stageEnd) {
      problem.recentre();
      stageEnd = (round / tuning.stage() + 1) * tuning.stage();
    }
    problem.solve(dual());
    offered = true;
    edges.stream().filter(NeighbourLink::up).forEach(this::offer);
    return true;
  }

  private void offer(NeighbourLink edge) {
    edge.send(new Offer(round, permit, requireNonNull(inForce).id(), on(edge) ? point() : NONE));
  }

  private boolean finishRound() {
    if (round >= permit || (pilot != null && pilot.holds())) {
      return false;
    }
    if (edges.stream().anyMatch(edge -> edge.up() && edge.latestRound() < round)) {
      return false;
    }
    Tuning tuning = requireNonNull(inForce);
    double[] gap = new double[dimension];
    double[] pull = new double[dimension];
    double widest = -1;
    for (NeighbourLink edge : edges) {
      // Both ends hold the same two offers, and so come to the same decision.
      Offer theirs = edge.offerFor(round);
      if (theirs != null && theirs.tuning() == tuning.id() && theirs.point().length > 0) {
        Vectors.difference(gap, point(), theirs.point());
        Metric.times(tuning.metric(), gap, pull);
        edge.step(round, place.rule().step(), pull, tuning);
        widest = Math.max(widest, Vectors.norm(gap));
      }
    }
    disagreement = widest < 0 ? disagreement : widest;
    round++;
    offered = false;
    return true;
  }

  private boolean on(NeighbourLink edge) {
    return edge.scheduled(place.rule().scheduled(round));
  }

  /** yᵢ. */
  public double[] point() {
    return problem == null ? start : problem.point();
  }

  /** zᵢ. */
  public double[] dual() {
    double[] dual = new double[dimension];
    edges.forEach(edge -> Vectors.add(dual, 1, edge.flow));
    if (absorbed.length > 0) {
      Vectors.add(dual, -1, absorbed);
    }
    return dual;
  }

  private Echo ownPart(Survey survey) {
    double[] gradient = new double[dimension];
    double objective = place.weight() * loss.evaluate(survey.point(), gradient);
    Vectors.set(gradient, place.weight(), gradient);
    double[] hessian = survey.curvature() ? loss.hessian(survey.point()).clone() : NONE;
    Vectors.set(hessian, place.weight(), hessian);
    double[] loose = NONE;
    long looseEnds = 0;
    for (NeighbourLink edge : edges) {
      if (!edge.up()) {
        loose = EchoSum.plus(loose, edge.flow);
        looseEnds += edge.signature();
      }
    }
    BitSet self = new BitSet();
    self.set(place.member());
    return new Echo(survey.id(), self, objective, gradient, hessian, loose, looseEnds, upsets);
  }

  /** Whether this is member 0, and has a reading that ends the run. */
  public boolean done() {
    return pilot != null && pilot.done();
  }

  public State state() {
    BitSet up = new BitSet();
    for (int link = 0; link < edges.size(); link++) {
      up.set(link, edges.get(link).up());
    }
    return pilot == null
        ? new State(round, up, disagreement, null, null, false)
        : new State(round, up, disagreement, pilot.origin(), pilot.latest(), pilot.stalled());
  }

  private void requireVector(double[] vector, boolean mayBeEmpty) {
    requireLength(vector, mayBeEmpty && vector.length == 0 ? 0 : dimension);
  }

  private static void requireLength(double[] values, int length) {
    if (values.length != length) {
      throw new MalformedException(values.length + " values came where " + length + " belong");
    }
  }

  private final class Controls implements GossipLeader.Craft {
    @Override
    public long round() {
      return round;
    }

    @Override
    public double[] point() {
      return GossipNode.this.point();
    }

    @Override
    public @Nullable Tuning tuning() {
      return newest;
    }

    @Override
    public void tune(Tuning tuning) {
      adopt(tuning);
    }

    @Override
    public void permit(long until) {
      permit = Math.max(permit, until);
    }

    @Override
    public void absorb(double[] loose) {
      absorbed = loose;
    }
  }
}
