package dev.skiff.internal.site;

import dev.skiff.v1.Instruction;

/**
 * Decides what a site does and what leaves it. Every instruction passes both methods, and either
 * refuses by throwing a {@link BadInputException}.
 */
public interface SitePolicy {
  /** Allows everything. */
  SitePolicy NONE = new SitePolicy() {};

  /** Judges an instruction before any row is read for it. */
  default void admit(Instruction instruction) {}

  /** Judges an answer before it is encoded, and returns what may leave in its place. */
  default Answer release(Instruction instruction, Answer answer) {
    return answer;
  }
}
