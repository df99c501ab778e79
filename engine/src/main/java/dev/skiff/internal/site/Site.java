package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.mask.PrivateNoise;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Upload;
import org.jspecify.annotations.Nullable;

/**
 * A worker without its network: instructions go in and uploads come out, on one thread at a time.
 * Every instruction takes the same path, which {@link #answer} shows. Setting up the same job
 * again, as after a reconnection, costs nothing and changes nothing.
 */
public final class Site implements AutoCloseable {
  private final String name;
  private final Source source;
  private final SiteGuards guards;
  private final Gossiper.Factory gossipers;
  private AnswerEncoder encoder;
  private long job;
  private @Nullable SiteProfile profile;
  private DataFlags options = DataFlags.of(null);
  private @Nullable PlannedWork work;
  private ScoreGuard scoreGuard = new ScoreGuard();

  /** It outlasts a job, so that a new job does not get the same values rounded anew. */
  private @Nullable PrivateNoise noise;

  /** Whether a secure job has failed here in a way that may depend on the site's data. */
  private boolean spoiled;

  public Site(String name, Source source, SiteGuards guards, Gossiper.Factory gossipers) {
    this.name = name;
    this.source = source;
    this.guards = guards;
    this.gossipers = gossipers;
    encoder = openEncoder();
  }

  /**
   * Carries out one instruction, and returns the upload without its round. Whatever the guards, the
   * source or its oracle throw passes through.
   */
  public Upload.Builder answer(Instruction received) {
    followJob(received);
    try {
      Instruction asked = unwrap(received);
      ProtocolRefusal.unless(!spoiled, "this secure job has already failed at this site");
      guards.policy().admit(asked, masked());
      // A coordinator that could go on after a failure could try requests until it knew the cause.
      spoiled = masked() && !received.hasSecure();
      Answer computed = compute(asked);
      Answer released = guards.policy().release(asked, computed);
      Upload upload = encoder.encode(received, released).build();
      spoiled = false;
      guards.audit().sending(released, upload);
      return upload.toBuilder();
    } catch (RuntimeException | Error e) {
      guards.audit().failed(e);
      throw e;
    }
  }

  /** A job is open or secure from its first instruction on. */
  private void followJob(Instruction received) {
    boolean secure = received.getSecure().hasBegin();
    long id = secure ? received.getSecure().getBegin().getJob() : received.getDescribe().getJob();
    if ((secure || received.hasDescribe()) && (profile == null || id != job)) {
      forgetJob();
      job = id;
      encoder = secure ? maskedEncoder() : openEncoder();
    }
  }

  private MaskedEncoder maskedEncoder() {
    if (noise == null) {
      noise = new PrivateNoise(guards.random());
    }
    return new MaskedEncoder(name, job, guards, noise, () -> work().point());
  }

  private boolean checksProtocol() {
    return masked() || guards.policy().checksProtocol();
  }

  private OpenEncoder openEncoder() {
    return new OpenEncoder(name, () -> work().replica().lastMove());
  }

  /** The audit is told of the instruction even if it does not fit the job. */
  private Instruction unwrap(Instruction received) {
    Instruction asked = received;
    try {
      asked = encoder.unwrap(received);
    } finally {
      guards.audit().asked(asked, masked());
    }
    return asked;
  }

  /**
   * Whether the present job is secure. How long its answers take would show how many rows it has.
   */
  public boolean masked() {
    return encoder instanceof MaskedEncoder;
  }

  private Answer compute(Instruction instruction) {
    return switch (instruction.getKindCase()) {
      case DESCRIBE -> describe(instruction.getDescribe());
      case CONFIGURE -> configure(PlanMessages.fromProto(instruction.getConfigure().getPlan()));
      case EPOCH -> work().replica().epoch(instruction.getEpoch());
      case STEP -> work().replica().step(instruction.getStep());
      case INSPECT -> work().replica().inspect(instruction.getInspect(), encoder.pooledRows());
      case SAMPLING -> work().sampler().answer(instruction.getSampling());
      case TRAIN -> work().trainer().answer(instruction.getTrain());
      case GOSSIP -> {
        Gossip gossip = GossipMessages.checked(instruction.getGossip(), work().plan.dimension());
        yield new Answer.Individual(
            Upload.newBuilder().setGossiped(work().gossiper().answer(gossip)));
      }
      case ASSESS -> work().score(instruction.getAssess());
      case SECURE ->
          new Answer.Individual(((MaskedEncoder) encoder).keys.answer(instruction.getSecure()));
      case MASKED, FINISH, WAIT, PING, CHUNK, KIND_NOT_SET ->
          throw new MalformedException("this worker does not know that verb; upgrade it");
    };
  }

  private Answer describe(Describe describe) {
    DataFlags flags = DataMessages.fromProto(describe.getOptions());
    if (profile == null) {
      if (checksProtocol()) {
        ProtocolRefusal.unlessValid(flags, masked());
      }
      options = flags;
      profile = source.describe(flags);
      if (profile instanceof SiteProfile.Labelled own) {
        own.remarks().forEach(guards.audit()::remarked);
      }
    }
    return new Answer.Described(profile);
  }

  private Answer configure(TrainingPlan plan) {
    if (profile == null) {
      throw notSetUp();
    }
    if (work == null || !work.plan.equals(plan)) {
      // Only a site that joins late changes a plan, and a secure job has none.
      ProtocolRefusal.unless(work == null || !masked(), "the plan of a secure job has changed");
      if (checksProtocol()) {
        PlanCheck.require(plan, options, profile);
      }
      dropPlan();
      if (encoder instanceof MaskedEncoder masked
          && masked.spreads != null
          && profile instanceof SiteProfile.Labelled own
          && plan.hasRows()) {
        OwnComparison.warnings(own, masked.spreads, plan.schema())
            .forEach(guards.audit()::remarked);
      }
      work = new PlannedWork(plan);
    }
    return new Answer.Individual(Upload.newBuilder().setReady(Ready.getDefaultInstance()));
  }

  private PlannedWork work() {
    if (work == null) {
      throw notSetUp();
    }
    return work;
  }

  private static MalformedException notSetUp() {
    return new MalformedException("the coordinator asked for work before it set up a job");
  }

  /** Forgets the job and frees what it held. The site can take another. */
  @Override
  public void close() {
    forgetJob();
    guards.audit().ended();
  }

  private void forgetJob() {
    profile = null;
    spoiled = false;
    scoreGuard = new ScoreGuard();
    encoder = openEncoder();
    dropPlan();
  }

  private void dropPlan() {
    PlannedWork old = work;
    work = null;
    if (old != null) {
      old.close();
    }
  }

  /** The oracle under one plan, with the state of each family of verbs, made on first use. */
  private final class PlannedWork {
    private final TrainingPlan plan;
    private final Oracle oracle;
    private @Nullable Replica replica;
    private @Nullable Sampler sampler;
    private @Nullable Gossiper gossiper;
    private @Nullable NetworkTrainer trainer;

    PlannedWork(TrainingPlan plan) {
      this.plan = plan;
      oracle = source.open(plan, name);
    }

    NetworkTrainer trainer() {
      if (!plan.isNetwork() || !(oracle instanceof NetworkRows rows)) {
        throw new MalformedException("a Train came, and the plan is not that of a network");
      }
      if (trainer == null) {
        trainer = new NetworkTrainer(rows, plan, name);
      }
      return trainer;
    }

    /** The point that an instruction means when it gives none. */
    double[] point() {
      return plan.isNetwork() ? trainer().best() : replica().point();
    }

    Replica replica() {
      pauseGossip();
      if (replica == null) {
        replica = new Replica(oracle, plan);
      }
      return replica;
    }

    Sampler sampler() {
      pauseGossip();
      if (sampler == null) {
        sampler = new Sampler(oracle, plan, name);
      }
      return sampler;
    }

    Gossiper gossiper() {
      if (gossiper == null) {
        oracle.requireLocalRows();
        gossiper = gossipers.create(oracle, plan, name, job);
      }
      return gossiper;
    }

    Answer score(Assess assess) {
      pauseGossip();
      double[] z =
          assess.getPoint().isEmpty()
              ? point()
              : Packing.unpack(assess.getPoint(), plan.dimension());
      SiteScore score =
          checksProtocol() ? scoreGuard.score(oracle, plan, z, guards.audit()) : oracle.score(z);
      if (score != null) {
        return new Answer.Scored(score);
      }
      // A refusal would name this site, and a masked flag does not.
      if (masked()) {
        return new Answer.NotFinite();
      }
      throw Policy.refusal(
          "min-group", "gives no scores for a model so steep that it singles out a few rows");
    }

    /** Gossip uses the oracle between instructions, so it must stop before another verb can. */
    private void pauseGossip() {
      if (gossiper != null) {
        gossiper.pause();
      }
    }

    void close() {
      if (gossiper != null) {
        gossiper.close();
      }
      oracle.close();
    }
  }
}
