package dev.skiff.internal.site.gossip;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.PeerMessage;
import dev.skiff.internal.protocol.PeerMessage.Greeting;
import dev.skiff.internal.protocol.PeerMessage.Offer;
import dev.skiff.internal.protocol.PeerMessage.Tuning;
import dev.skiff.internal.random.SeededStream;
import java.util.ArrayDeque;
import java.util.Arrays;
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
  private final double[] plainFlow;

  private final Neighbour neighbour;
  private final int self;
  private final Consumer<PeerMessage> out;
  private final Deque<Offer> offers = new ArrayDeque<>();
  private boolean up;
  private long steps;
  private long lastStepRound = -1;
  private long theirTuning;

  NeighbourLink(int self, Neighbour neighbour, int dimension, Consumer<PeerMessage> out) {
    this.self = self;
    this.neighbour = neighbour;
    this.out = out;
    flow = new double[dimension];
    plainFlow = new double[dimension];
  }

  /** Whether both ends have greeted each other on the present connection. */
  boolean up() {
    return up;
  }

  void send(PeerMessage message) {
    out.accept(message);
  }

  void greet(long tuning, double[] point) {
    send(new Greeting(steps, flow.clone(), tuning, point));
  }

  /**
   * Takes the flow of the end that has moved it more often. A round that a cut left counted at one
   * end now counts at both, and an end that has lost its state gets it back.
   */
  void reconcile(Greeting theirs) {
    if (theirs.steps() > steps || (theirs.steps() == steps && neighbour.member() < self)) {
      steps = theirs.steps();
      Vectors.set(flow, -1, theirs.flow());
    }
    theirTuning = theirs.tuning();
    lastStepRound = -1;
    up = true;
  }

  /** Freezes the flow until the next connection. */
  void drop() {
    up = false;
    offers.clear();
  }

  /** Passes a tuning on, unless the neighbour is known to have it or a later one. */
  void spread(Tuning tuning) {
    if (up && theirTuning < tuning.id()) {
      knows(tuning);
      send(tuning);
    }
  }

  void knows(Tuning tuning) {
    theirTuning = Math.max(theirTuning, tuning.id());
  }

  boolean scheduled(long round) {
    int found = Arrays.binarySearch(neighbour.switches(), round);
    int passed = found >= 0 ? found + 1 : -found - 1;
    return passed % 2 == 1;
  }

  void hear(Offer offer) {
    if (offer.round() <= latestRound() || offers.size() == MOST_OFFERS) {
      throw new MalformedException("an offer came out of turn");
    }
    offers.add(offer);
  }

  /** The round of the last offer in hand, or -1. */
  long latestRound() {
    return offers.isEmpty() ? -1 : offers.getLast().round();
  }

  /** Forgets offers for earlier rounds, and returns the one for this round if it is in hand. */
  @Nullable Offer offerFor(long round) {
    while (!offers.isEmpty() && offers.getFirst().round() < round) {
      offers.removeFirst();
    }
    return !offers.isEmpty() && offers.getFirst().round() == round ? offers.getFirst() : null;
  }

  /**
   * u' = z − step·pull, then z = u' + momentum·(u' − u), where pull = M(yᵢ − yⱼ). The momentum
   * starts afresh with each stage, and after a round that the link has missed.
   */
  void step(long round, double step, double[] pull, Tuning tuning) {
    if (round != lastStepRound + 1 || round % tuning.stage() == 0) {
      Vectors.copy(plainFlow, flow);
    }
    for (int i = 0; i < flow.length; i++) {
      double next = flow[i] - step * pull[i];
      flow[i] = next + tuning.momentum() * (next - plainFlow[i]);
      plainFlow[i] = next;
    }
    lastStepRound = round;
    steps++;
  }

  /** A number that names the link, and is negated at its other end. */
  long signature() {
    int other = neighbour.member();
    long hash = new SeededStream(Math.min(self, other), Math.max(self, other), "").nextLong();
    return self < other ? hash : -hash;
  }
}
