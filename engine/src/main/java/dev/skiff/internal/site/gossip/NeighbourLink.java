package dev.skiff.internal.site.gossip;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.PeerFrame.Greeting;
import dev.skiff.v1.PeerFrame.Offer;
import dev.skiff.v1.PeerFrame.Tuning;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One end of a link. A node's dual vector is the sum of its links' flows, and the two ends of a
 * link hold flows that are exact negatives of each other. So the duals of all nodes add up to 0.
 */
final class NeighbourLink {
  /** A neighbour waits for our offer before it makes its next, so it is never further ahead. */
  private static final int MOST_OFFERS = 3;

  /** This link's part of zᵢ. */
  final double[] flow;

  /** This link's part of uᵢ. */
  private final double[] flowBeforeMomentum;

  private final Gossip.Neighbour neighbour;
  private final Gossip.Rule rule;
  private final int self;
  private final Consumer<PeerFrame> outbox;
  private final Deque<Offer> offers = new ArrayDeque<>();
  private boolean up;
  private long steps;
  private long lastStepRound = -1;
  private long theirTuning;

  NeighbourLink(
      Gossip.Introduce place,
      Gossip.Neighbour neighbour,
      int dimension,
      Consumer<PeerFrame> outbox) {
    self = place.getMember();
    rule = place.getRule();
    this.neighbour = neighbour;
    this.outbox = outbox;
    flow = new double[dimension];
    flowBeforeMomentum = new double[dimension];
  }

  /** Whether both ends have greeted each other on the present connection. */
  boolean up() {
    return up;
  }

  void send(PeerFrame.Builder frame) {
    outbox.accept(frame.build());
  }

  void greet(long tuning, ByteString point) {
    Greeting.Builder greeting = Greeting.newBuilder().setSteps(steps).setFlow(Packing.pack(flow));
    send(PeerFrame.newBuilder().setGreeting(greeting.setTuning(tuning).setPoint(point)));
  }

  /**
   * Takes the flow of the end that has moved it more often. A round that a cut left counted at one
   * end now counts at both, and an end that has lost its state gets it back.
   */
  void reconcile(Greeting theirs) {
    if (theirs.getSteps() > steps || (theirs.getSteps() == steps && neighbour.getMember() < self)) {
      steps = theirs.getSteps();
      VectorMath.set(flow, -1, GossipMessages.vector(theirs.getFlow()));
    }
    theirTuning = theirs.getTuning();
    lastStepRound = -1;
    up = true;
  }

  /** Freezes the flow until the next connection. */
  void disconnect() {
    up = false;
    offers.clear();
  }

  /** Passes a tuning on, unless the neighbour is known to have it or a later one. */
  void forward(Tuning tuning) {
    if (up && theirTuning < tuning.getId()) {
      noteTuning(tuning);
      send(PeerFrame.newBuilder().setTuning(tuning));
    }
  }

  void noteTuning(Tuning tuning) {
    theirTuning = Math.max(theirTuning, tuning.getId());
  }

  /** Whether the schedule has the link on in this round. */
  boolean scheduled(long round) {
    long inSchedule = rule.getRepeats() ? round % rule.getHorizon() : round;
    int found = Collections.binarySearch(neighbour.getSwitchesList(), inSchedule);
    int passed = found >= 0 ? found + 1 : -found - 1;
    return passed % 2 == 1;
  }

  void addOffer(Offer offer, long ownRound) {
    offers.removeIf(old -> old.getRound() < ownRound);
    MalformedException.require(
        offer.getRound() > latestRound() && offers.size() < MOST_OFFERS,
        "an offer came out of turn");
    offers.add(offer);
  }

  /** The round of the last offer in hand, or -1. */
  long latestRound() {
    return offers.isEmpty() ? -1 : offers.getLast().getRound();
  }

  /** Forgets offers for earlier rounds, and returns the one for this round if it is in hand. */
  @Nullable Offer offerFor(long round) {
    offers.removeIf(old -> old.getRound() < round);
    return !offers.isEmpty() && offers.getFirst().getRound() == round ? offers.getFirst() : null;
  }

  /**
   * u' = z − step·gradient, then z = u' + momentum·(u' − u), where gradient = M(yᵢ − yⱼ). The
   * momentum starts afresh with each stage, and after a round that the link has missed.
   */
  void step(long round, double[] gradient, Tuning tuning) {
    if (round != lastStepRound + 1 || round % tuning.getStage() == 0) {
      VectorMath.copy(flowBeforeMomentum, flow);
    }
    for (int i = 0; i < flow.length; i++) {
      double next = flow[i] - rule.getStep() * gradient[i];
      flow[i] = next + tuning.getMomentum() * (next - flowBeforeMomentum[i]);
      flowBeforeMomentum[i] = next;
    }
    lastStepRound = round;
    steps++;
  }

  /** A number that names the link, and is negated at its other end. */
  long signature() {
    int other = neighbour.getMember();
    long hash = new SeededStream(Math.min(self, other), Math.max(self, other), "").nextLong();
    return self < other ? hash : -hash;
  }
}
