package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipInstruction;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.JobInstruction.Assess;
import dev.skiff.internal.protocol.JobInstruction.Configure;
import dev.skiff.internal.protocol.JobInstruction.Describe;
import dev.skiff.internal.protocol.JobReply;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.SamplingInstruction;
import dev.skiff.internal.protocol.VectorInstruction;
import org.jspecify.annotations.Nullable;

/**
 * A worker without its network: instructions in, replies out, on one thread at a time. Setting up
 * the same job again, as after a reconnection, costs nothing and disturbs nothing.
 */
public final class Site implements AutoCloseable {
  private final String name;
  private final Source source;
  private final Gossiper.Factory gossipers;
  private long job;
  private @Nullable SiteProfile profile;
  private @Nullable Verbs verbs;

  public Site(String name, Source source, Gossiper.Factory gossipers) {
    this.name = name;
    this.source = source;
    this.gossipers = gossipers;
  }

  /** Carries out one instruction. Whatever the source or its oracle throws passes through. */
  public Reply answer(Instruction instruction) {
    if (instruction instanceof Describe describe) {
      if (profile == null || job != describe.job()) {
        close();
        profile = source.describe(describe.options());
        job = describe.job();
      }
      return new JobReply.Described(profile);
    }
    if (instruction instanceof Configure configure && profile != null) {
      if (verbs == null || !verbs.plan.equals(configure.plan())) {
        dropPlan();
        verbs = new Verbs(configure.plan());
      }
      return new JobReply.Ready();
    }
    if (verbs == null) {
      throw new MalformedException("the coordinator asked for work before it set up a job");
    }
    return verbs.answer(instruction);
  }

  /** Forgets the job and frees what it held. The site can take another. */
  @Override
  public void close() {
    profile = null;
    dropPlan();
  }

  private void dropPlan() {
    Verbs old = verbs;
    verbs = null;
    if (old != null) {
      old.close();
    }
  }

  /** The oracle under one plan, with the state of each family of verbs, made on first use. */
  private final class Verbs {
    private final TrainingPlan plan;
    private final Oracle oracle;
    private @Nullable Replica replica;
    private @Nullable Sampler sampler;
    private @Nullable Gossiper gossiper;

    Verbs(TrainingPlan plan) {
      this.plan = plan;
      oracle = source.open(plan, name);
    }

    Reply answer(Instruction instruction) {
      if (instruction instanceof GossipInstruction gossip) {
        if (gossiper == null) {
          gossiper = gossipers.create(oracle, plan, name, job);
        }
        return gossiper.answer(gossip);
      }
      if (gossiper != null) {
        gossiper.pause();
      }
      if (instruction instanceof VectorInstruction vector) {
        return replica().answer(vector);
      }
      if (instruction instanceof SamplingInstruction sampling) {
        if (sampler == null) {
          sampler = new Sampler(oracle, plan, name);
        }
        return sampler.answer(sampling);
      }
      byte[] packed = ((Assess) instruction).point();
      if (packed.length == 0) {
        return new JobReply.Scored(oracle.score(replica().point()));
      }
      double[] z = new double[plan.dimension()];
      Float64.unpack(packed, z);
      return new JobReply.Scored(oracle.score(z));
    }

    private Replica replica() {
      if (replica == null) {
        replica = new Replica(oracle, plan, name);
      }
      return replica;
    }

    void close() {
      if (gossiper != null) {
        gossiper.close();
      }
      oracle.close();
    }
  }
}
