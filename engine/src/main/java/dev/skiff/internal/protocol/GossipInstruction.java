package dev.skiff.internal.protocol;

import java.util.List;

/** The verbs that set workers talking to each other, as {@code gossip.proto} gives them. */
public sealed interface GossipInstruction {
  /** Asks where neighbours can dial in, and perhaps for the site's constants. */
  record Open(boolean constants) implements GossipInstruction {}

  /**
   * Gives a worker its place in a network. A worker that is in this network already keeps its
   * state, and takes up only the addresses and the goal.
   *
   * @param network names one cohort and its graph
   * @param member the worker's place in order of name; member 0 leads the surveys
   * @param weight the worker's share of the rows, pᵢ
   * @param start the point to begin from, or empty for 0
   */
  record Introduce(
      long network,
      int member,
      int members,
      double weight,
      List<Neighbour> neighbours,
      Rule rule,
      Goal goal,
      double[] start)
      implements GossipInstruction {}

  /**
   * Asks for progress.
   *
   * @param waitMillis how long to hold the answer back while there is no end to report
   * @param copyBelow the residual at or below which the report carries its point
   * @param explain whether to say why a link is down
   */
  record Poll(int waitMillis, double copyBelow, boolean explain) implements GossipInstruction {}

  /**
   * The far end of a link.
   *
   * @param switches the rounds at which the schedule turns the link on, off, on and so on, rising
   */
  record Neighbour(String name, int member, String address, long[] switches) {}

  /**
   * The constants of the update rule, which are the same at every node.
   *
   * @param step 1 over the largest eigenvalue of any round's Laplacian
   * @param stage the rounds between moves of the proximal centre, at first
   * @param scale m for the metric m·I, or 0 for the pooled Hessian
   * @param horizon the round of the schedule's last change, or its period if it repeats
   */
  record Rule(
      double step, double momentum, int stage, double scale, long horizon, boolean repeats) {
    /** The round of the schedule that applies in a round of the run. */
    public long scheduled(long round) {
      return repeats ? round % horizon : round;
    }
  }

  /**
   * Where the rounds begin and end.
   *
   * @param target the residual that counts as solved, or NaN while ‖F(0)‖ is unknown
   */
  record Goal(long firstRound, long lastRound, double tolerance, double target) {}
}
