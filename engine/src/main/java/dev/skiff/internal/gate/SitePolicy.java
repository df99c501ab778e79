package dev.skiff.internal.gate;

import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.Visibility;
import java.util.Map;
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

  /** Whether the site keeps to itself how long an answer took, as it does in any secure job. */
  default boolean hidesTimes() {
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

  /**
   * Records the cost of an admitted request, before it is computed. Returns what the audit log says
   * of that, or nothing if the request is free.
   */
  default Map<String, Double> charge(Request request) {
    return Map.of();
  }

  /**
   * Returns the scores that may leave in place of a site's own, whether alone or in a statistic.
   */
  default SiteScore coarsen(SiteScore score) {
    return score;
  }

  /** Returns what may leave in place of an answer, before that is masked. */
  default Answer release(Answer answer) {
    return answer;
  }
}
