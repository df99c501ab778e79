package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.MalformedException;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import org.jspecify.annotations.Nullable;

/**
 * One exchange with the cohort, whose members are numbered in order of name. An {@link Aggregator}
 * makes the rounds of most methods. Only a method whose uploads cannot be summed has its own.
 */
public interface Round {
  /** What this member is asked, or null for nothing. Members asked alike share one object. */
  @Nullable Instruction instruction(int member);

  /**
   * Takes a member's upload, at most once and in order of name unless {@link #acceptsAnyOrder}.
   *
   * @throws MalformedException if the upload does not fit, which abandons the round
   */
  void accept(int member, Upload upload);

  /**
   * Applies the uploads. Returns the next round, or null at the end of a chain, as when a method
   * has its verdict.
   */
  @Nullable Round finish();

  /** Whether a worker that has lost all its state can follow its instruction. */
  boolean selfContained();

  /**
   * How many rounds this one stands for, asked after {@link #finish}. A poll of workers that
   * exchange vectors among themselves stands for the rounds that they made since the last.
   */
  default long count() {
    return 1;
  }

  /**
   * Whether, after {@link #finish}, the method's query still needs further rounds. Then the method
   * knows nothing of this one, and the next must follow it at once.
   */
  default boolean partial() {
    return false;
  }

  /** Whether this round counts as the start of an epoch. */
  default boolean startsEpoch() {
    return false;
  }

  /**
   * Whether uploads are taken as they arrive. Such a round keeps each one in the method's saved
   * state, so that its sender need never come back.
   */
  default boolean acceptsAnyOrder() {
    return false;
  }
}
