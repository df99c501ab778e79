package dev.skiff.internal.gate;

import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.statistic.RowStatistic;
import dev.skiff.internal.statistic.Statistic;
import java.util.SortedMap;

/**
 * A site's own decisions, in the order in which the {@link Gate} asks for them. Any method refuses
 * by throwing a {@link PolicyRefusal}.
 */
public interface SitePolicy {
  /** Allows everything. */
  SitePolicy NONE = new SitePolicy() {};

  /** Answers every request by throwing this. */
  static SitePolicy refusing(RuntimeException refusal) {
    return new SitePolicy() {
      @Override
      public void admit(Request request, Visibility visibility) {
        throw refusal;
      }
    };
  }

  /**
   * Whether the site holds even an open job to the {@link ProtocolRules}. A secure job is always
   * held to them.
   */
  default boolean checksProtocol() {
    return false;
  }

  /** Judges a request before any row is read for it. */
  default void admit(Request request, Visibility visibility) {}

  /**
   * Judges the other sites of a secure job, before any sum is shared with them.
   *
   * @param peers by name: the fingerprint of the key that signed for it, or an empty string if this
   *     site has no certificate and so could not check
   */
  default void admitPeers(SortedMap<String, String> peers) {}

  /** Records the cost of an admitted statistic, before it is computed. A ledger belongs here. */
  default void charge(Statistic statistic) {}

  /**
   * The greatest Euclidean norm of one row's part of a statistic. A longer part is scaled down to
   * it.
   */
  default double rowBound(RowStatistic statistic) {
    return Double.POSITIVE_INFINITY;
  }

  /**
   * Returns the scores that may leave in place of a site's own, whether alone or in a statistic.
   */
  default SiteScore coarsen(SiteScore score) {
    return score;
  }

  /** Returns what may leave in place of an answer, before that is masked. Noise belongs here. */
  default Answer release(Answer answer) {
    return answer;
  }
}
