package dev.skiff.internal.protocol;

import dev.skiff.internal.oracle.OperatorBounds;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** The answers to a {@link GossipInstruction}. */
public sealed interface GossipReply {
  /**
   * The worker listens.
   *
   * @param instance changes whenever the worker's count of bytes starts again from 0
   */
  record Opened(String address, long instance, @Nullable OperatorBounds constants)
      implements GossipReply {}

  /**
   * A worker's progress.
   *
   * @param sentBytes all that this instance has sent to its neighbours
   * @param trouble why a link is down, if that was asked and is known
   */
  record Report(State state, long sentBytes, String trouble) implements GossipReply {}

  /**
   * What a node knows.
   *
   * @param up which of its links are connected, in the order of its neighbours
   * @param disagreement the greatest ‖yᵢ − yⱼ‖ over the links of its last round
   * @param origin member 0's reading at z = 0, if it took one
   * @param latest member 0's last reading
   * @param stalled whether member 0 has given up
   */
  record State(
      long round,
      BitSet up,
      double disagreement,
      @Nullable Reading origin,
      @Nullable Reading latest,
      boolean stalled) {

    /** The same with no vector in it. */
    public State scalars() {
      Reading bare = latest == null ? null : latest.at(new double[0]);
      return new State(round, up, disagreement, origin, bare, stalled);
    }
  }

  /**
   * The pooled ‖F(z)‖ and objective at one point, summed exactly over all sites.
   *
   * @param round the round in which member 0 held the point
   * @param point z, or empty where it is left out
   */
  record Reading(long round, double residual, double objective, double[] point) {
    Reading at(double[] z) {
      return new Reading(round, residual, objective, z);
    }
  }
}
