package dev.skiff.internal.site;

import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;

/**
 * A site's part in gossip. It lasts for one job and plan, through any reconnections to the
 * coordinator, and may use the oracle between instructions.
 */
public interface Gossiper extends AutoCloseable {
  /** Makes a gossiper when a job first needs one. */
  @FunctionalInterface
  interface Factory {
    Gossiper create(Oracle oracle, TrainingPlan plan, String name, long job);
  }

  /** Carries out an instruction that has passed its checks. */
  Gossiped answer(Gossip instruction);

  /** Returns once the oracle is free, and leaves it free until the next {@link #answer}. */
  void pause();

  /** Stops for good, and leaves the oracle free. */
  @Override
  void close();
}
