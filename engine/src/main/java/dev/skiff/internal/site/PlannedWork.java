package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import org.jspecify.annotations.Nullable;

/** A site's oracle under one plan, with the state of each family of verbs, made on first use. */
final class PlannedWork {
  final TrainingPlan plan;
  private final Oracle oracle;
  private final String name;
  private @Nullable Replica replica;
  private @Nullable Sampler sampler;
  private @Nullable Gossiper gossiper;
  private @Nullable NetworkTrainer trainer;

  PlannedWork(TrainingPlan plan, Oracle oracle, String name) {
    this.plan = plan;
    this.oracle = oracle;
    this.name = name;
  }

  /** Gossip uses the oracle between instructions, so it stops before another verb has it. */
  Oracle oracle() {
    if (gossiper != null) {
      gossiper.pause();
    }
    return oracle;
  }

  /** The point that an instruction means when it gives none. */
  double[] point() {
    return oracle instanceof NetworkRows ? trainer().best() : replica().point();
  }

  Replica replica() {
    Oracle paused = oracle();
    replica = replica == null ? new Replica(paused, plan) : replica;
    return replica;
  }

  Sampler sampler() {
    Oracle paused = oracle();
    sampler = sampler == null ? new Sampler(paused, plan, name) : sampler;
    return sampler;
  }

  NetworkTrainer trainer() {
    if (!(oracle instanceof NetworkRows rows)) {
      throw new MalformedException("a Train came, and the plan is not that of a network");
    }
    trainer = trainer == null ? new NetworkTrainer(rows, plan, name) : trainer;
    return trainer;
  }

  Gossiper gossiper(Gossiper.Factory gossipers, long job) {
    if (gossiper == null) {
      oracle.requireLocalRows();
      gossiper = gossipers.create(oracle, plan, name, job);
    }
    return gossiper;
  }

  void close() {
    if (gossiper != null) {
      gossiper.close();
    }
    oracle.close();
  }
}
