package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.boosting.SiteForest;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import org.jspecify.annotations.Nullable;

/** A site's oracle under one plan, with the state of each family of verbs, made on first use. */
final class PlannedWork {
  final TrainingPlan plan;
  private final Oracle oracle;
  private final String name;
  private final double[] evaluated;
  private @Nullable Replica replica;
  private @Nullable Sampler sampler;
  private @Nullable Gossiper gossiper;
  private @Nullable NetworkTrainer trainer;
  private @Nullable SiteForest forest;

  /** The last argument is the point of a model that the job only evaluates, or is empty. */
  PlannedWork(TrainingPlan plan, Oracle oracle, String name, double[] evaluated) {
    this.evaluated = evaluated;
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
    if (evaluated.length > 0) {
      return evaluated;
    }
    if (plan.isTrees()) {
      return forest().growth().forest().toPoint();
    }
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

  SiteForest forest() {
    require(plan.isTrees(), "the coordinator sent trees, and the plan has none");
    forest = forest == null ? new SiteForest(plan, oracle::sumTreeRows) : forest;
    return forest;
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
