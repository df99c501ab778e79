package dev.skiff.internal.protocol;

import java.util.BitSet;

/** What neighbours say to each other, as {@code peer.proto} gives it. No array ever changes. */
public sealed interface PeerMessage {
  /**
   * The first message each way on a new connection.
   *
   * @param steps how often the sender has moved the link's flow
   * @param flow the link's part of the sender's dual vector
   * @param tuning the id of the sender's tuning, or 0
   * @param point the sender's copy, or empty if it has not begun
   */
  record Greeting(long steps, double[] flow, long tuning, double[] point) implements PeerMessage {}

  /**
   * The sender's copy in one round.
   *
   * @param permit no round from this one on may be finished
   * @param point empty if the schedule has the link off
   */
  record Offer(long round, long permit, long tuning, double[] point) implements PeerMessage {}

  /**
   * The part of the update rule that changes during a run. A greater id replaces a lesser.
   *
   * @param metric the lower triangle of M by rows, or the one number m for m·I
   */
  record Tuning(long id, int stage, double momentum, double[] metric) implements PeerMessage {}

  /** Asks for sums over all sites at one point. */
  record Survey(long id, double[] point, boolean curvature) implements PeerMessage {}

  /**
   * The sums over some members. An empty array stands for zeros.
   *
   * @param loose the flows of their links that are down
   * @param looseEnds a checksum of those links, in which the two ends of each cancel
   * @param upsets how often their links have come or gone
   */
  record Echo(
      long id,
      BitSet members,
      double objective,
      double[] gradient,
      double[] hessian,
      double[] loose,
      long looseEnds,
      long upsets)
      implements PeerMessage {

    /** The sums over nobody. */
    public static Echo empty(long id) {
      double[] none = new double[0];
      return new Echo(id, new BitSet(), 0, none, none, none, 0, 0);
    }
  }
}
