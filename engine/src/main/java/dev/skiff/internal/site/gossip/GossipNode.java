package dev.skiff.internal.site.gossip;

import static dev.skiff.internal.protocol.GossipMessages.vector;
import static dev.skiff.internal.protocol.Packing.pack;
import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.PeerFrame.Echo;
import dev.skiff.v1.PeerFrame.Greeting;
import dev.skiff.v1.PeerFrame.Offer;
import dev.skiff.v1.PeerFrame.Survey;
import dev.skiff.v1.PeerFrame.Tuning;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiConsumer;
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
  /** How often {@link #tick} is due, which is the shortest wait before a survey is retried. */
  public static final int TICK_MILLIS = 50;

  /** A new node waits this long for all its flows, since without them its copy would be far off. */
  private static final int STARTUP_TICKS = 40;

  /** The node's progress at one moment. It is done if it leads, and has a final reading. */
  public record NodeState(Report report, boolean done) {
    /** The report, with the latest reading's point only if the poll asks for it. */
    public Report.Builder answer(Gossip.Poll poll) {
      Report.Builder answer = report.toBuilder();
      double limit = poll.getCopyBelow();
      boolean wanted = limit >= 0 && (done || report.getLatest().getResidual() <= limit);
      return wanted || !report.hasLatest()
          ? answer
          : answer.setLatest(report.getLatest().toBuilder().clearPoint());
    }
  }

  private final Gossip.Introduce place;
  private final int dimension;
  private final SiteLoss loss;
  private final LocalProblem problem;
  private final List<NeighbourLink> links = new ArrayList<>();
  private final EchoSum surveys;
  private final @Nullable GossipLeader leader;
  private @Nullable Tuning newestTuning;

  /** The tuning of the current round, which is null before the first. */
  private @Nullable Tuning tuning;

  private long round;
  private long permit;
  private long stageEnd;
  private boolean offered;
  private long ticks;
  private long linkChanges;
  private double disagreement;

  /** The outbox takes a link's number and a frame for it, and must not call back into the node. */
  public GossipNode(
      Gossip.Introduce place,
      TrainingPlan plan,
      Oracle oracle,
      RandomGenerator random,
      BiConsumer<Integer, PeerFrame> outbox) {
    this.place = place;
    dimension = plan.dimension();
    loss = new SiteLoss(oracle);
    problem = new LocalProblem(loss, place.getMembers() * place.getWeight(), dimension);
    problem.startFrom(vector(place.getStart()));
    round = place.getGoal().getFirstRound();
    for (Gossip.Neighbour neighbour : place.getNeighboursList()) {
      int index = links.size();
      links.add(new NeighbourLink(place, neighbour, dimension, sent -> outbox.accept(index, sent)));
    }
    leader = place.getMember() == 0 ? new GossipLeader(this, place, plan, random) : null;
    surveys = new EchoSum(links, this::ownTerms, leader);
  }

  /** Takes a new goal, as when a run is resumed with more rounds. */
  public void setGoal(Gossip.Goal goal) {
    if (leader != null) {
      leader.setGoal(goal);
    }
  }

  public void tick() {
    ticks++;
  }

  /** A link has a new connection. Any earlier one was reported as {@link #disconnected}. */
  public void connected(int index) {
    ByteString copy = tuning == null ? ByteString.EMPTY : pack(problem.point);
    links.get(index).greet(newestTuning == null ? 0 : newestTuning.getId(), copy);
  }

  public void disconnected(int index) {
    NeighbourLink link = links.get(index);
    linkChanges += link.up() ? 1 : 0;
    link.disconnect();
    surveys.lost(link);
  }

  /** Takes a whole frame. After a {@link MalformedException}, the caller ends the connection. */
  public void received(int index, PeerFrame frame) {
    GossipMessages.check(frame, place, dimension);
    NeighbourLink link = links.get(index);
    MalformedException.require(
        link.up() != frame.hasGreeting(), "a connection has one greeting, which comes first");
    switch (frame.getKindCase()) {
      case GREETING -> greeted(link, frame.getGreeting());
      case OFFER -> {
        link.addOffer(frame.getOffer(), round);
        raisePermit(frame.getOffer().getPermit());
      }
      case TUNING -> {
        link.noteTuning(frame.getTuning());
        adopt(frame.getTuning());
      }
      case SURVEY -> surveys.surveyed(link, frame.getSurvey());
      case ECHO -> surveys.answered(link, frame.getEcho());
      case KNOCK, CHUNK, KIND_NOT_SET -> throw new AssertionError("the check refuses these");
    }
  }

  private void greeted(NeighbourLink link, Greeting greeting) {
    link.reconcile(greeting);
    linkChanges++;
    if (tuning == null) {
      problem.startFrom(vector(greeting.getPoint()));
    }
    if (newestTuning != null) {
      link.forward(newestTuning);
    }
    if (offered) {
      offer(link);
    }
    if (leader != null) {
      leader.retryAtOnce();
    }
  }

  /** Passes a tuning on and uses it from the next round, unless a later one is known. */
  void adopt(Tuning candidate) {
    if (newestTuning == null || candidate.getId() > newestTuning.getId()) {
      newestTuning = candidate;
      links.forEach(link -> link.forward(candidate));
    }
  }

  /** Lets the rounds before this one be finished. */
  void raisePermit(long until) {
    permit = Math.max(permit, until);
  }

  /** Does one piece of work if it can. Once it returns false, only an event brings more. */
  public boolean work() {
    Survey survey = leader == null || surveys.busy() ? null : leader.nextSurvey(problem.point);
    if (survey != null) {
      surveys.begin(survey, null);
      return true;
    }
    return offered ? finishRound() : beginRound();
  }

  private boolean beginRound() {
    boolean starting = tuning == null && ticks < STARTUP_TICKS;
    if (newestTuning == null || (starting && !links.stream().allMatch(NeighbourLink::up))) {
      return false;
    }
    // A node that has been cut off, or is new, skips to its neighbours' round.
    links.forEach(link -> round = Math.max(round, link.latestRound()));
    raisePermit(round);
    if (tuning == null || tuning.getId() != newestTuning.getId()) {
      tuning = newestTuning;
      problem.setMetric(vector(tuning.getMetric()));
      stageEnd = 0;
    }
    if (round >= stageEnd) {
      problem.recentre();
      stageEnd = (round / tuning.getStage() + 1) * tuning.getStage();
    }
    problem.solve(dual());
    offered = true;
    links.stream().filter(NeighbourLink::up).forEach(this::offer);
    return true;
  }

  private void offer(NeighbourLink link) {
    Offer.Builder offer = Offer.newBuilder().setRound(round).setPermit(permit);
    offer.setTuning(requireNonNull(tuning).getId());
    offer.setPoint(link.scheduled(round) ? pack(problem.point) : ByteString.EMPTY);
    link.send(PeerFrame.newBuilder().setOffer(offer));
  }

  private boolean finishRound() {
    if (round >= permit
        || (leader != null && leader.holdsRound())
        || links.stream().anyMatch(link -> link.up() && link.latestRound() < round)) {
      return false;
    }
    Tuning used = requireNonNull(tuning);
    double[] gap = new double[dimension];
    double widest = -1;
    for (NeighbourLink link : links) {
      // Both ends hold the same two offers, and so come to the same decision.
      Offer theirs = link.offerFor(round);
      if (theirs != null && theirs.getTuning() == used.getId() && !theirs.getPoint().isEmpty()) {
        VectorMath.difference(gap, problem.point, vector(theirs.getPoint()));
        link.step(round, Metric.times(problem.metric, gap), used);
        widest = Math.max(widest, VectorMath.norm(gap));
      }
    }
    disagreement = widest < 0 ? disagreement : widest;
    round++;
    offered = false;
    return true;
  }

  /** The dual vector zᵢ. */
  public double[] dual() {
    double[] dual = new double[dimension];
    links.forEach(link -> VectorMath.add(dual, 1, link.flow));
    if (leader != null && leader.imbalance.length > 0) {
      VectorMath.add(dual, -1, leader.imbalance);
    }
    return dual;
  }

  private Echo ownTerms(Survey survey) {
    BitSet self = new BitSet();
    self.set(place.getMember());
    Echo.Builder terms = loss.weightedTerms(survey, place.getWeight());
    for (NeighbourLink link : links) {
      if (!link.up()) {
        terms.setLoose(EchoSum.plus(terms.getLoose(), pack(link.flow)));
        terms.setLooseEnds(terms.getLooseEnds() + link.signature());
      }
    }
    return terms.setMembers(ByteString.copyFrom(self.toByteArray())).setUpsets(linkChanges).build();
  }

  long ticks() {
    return ticks;
  }

  long round() {
    return round;
  }

  @Nullable Tuning newestTuning() {
    return newestTuning;
  }

  public NodeState state() {
    BitSet up = new BitSet();
    for (int index = 0; index < links.size(); index++) {
      up.set(index, links.get(index).up());
    }
    Report.Builder report = leader == null ? Report.newBuilder() : leader.readings();
    report.setRound(round).setUp(ByteString.copyFrom(up.toByteArray()));
    report.setDisagreement((float) disagreement);
    return new NodeState(report.build(), leader != null && leader.done());
  }
}
