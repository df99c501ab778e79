package dev.skiff.internal.site;

import dev.skiff.v1.Instruction;
import java.util.SortedMap;

/**
 * Decides what a site does and what leaves it. Every instruction passes {@link #admit} and {@link
 * #release}. Any method refuses by throwing a {@link PolicyRefusal}.
 */
public interface SitePolicy {
  /** Allows everything. */
  SitePolicy NONE = new SitePolicy() {};

  /**
   * Whether the site holds even an open job to its options, and to few points for its scores. A
   * secure job is always held so.
   */
  default boolean checksProtocol() {
    return false;
  }

  /**
   * Judges an instruction before any row is read for it.
   *
   * @param instruction for a masked sum, the ordinary instruction whose answer is to be masked
   * @param masked whether the job is secure, so that no figure of this site leaves unmasked
   */
  default void admit(Instruction instruction, boolean masked) {}

  /**
   * Judges the other sites of a secure job, before any sum is shared with them.
   *
   * @param peers by name: the fingerprint of the key that signed for it, or an empty string if this
   *     site has no certificate and so could not check
   */
  default void admitPeers(SortedMap<String, String> peers) {}

  /** Judges an answer before it is encoded, and returns what may leave in its place. */
  default Answer release(Instruction instruction, Answer answer) {
    return answer;
  }
}
