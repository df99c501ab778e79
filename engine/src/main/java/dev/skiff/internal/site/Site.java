package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.boosting.SiteForest;
import dev.skiff.internal.boosting.TreeRows;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.AnswerEncoder;
import dev.skiff.internal.gate.Gate;
import dev.skiff.internal.gate.JobOpening;
import dev.skiff.internal.gate.JobTerms;
import dev.skiff.internal.gate.KeyExchange;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.gate.ScoreGuard;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.mask.PrivateNoise;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StoredModels;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.statistic.BlockSum;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.RowStatistic;
import dev.skiff.internal.statistic.SiteData;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Upload;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A worker without its network: instructions go in and uploads come out, on one thread at a time.
 * Every instruction passes the job's {@link Gate}. Setting up the same job again, as after a
 * reconnection, costs nothing and changes nothing.
 */
public final class Site implements AutoCloseable {
  private final String name;
  private final Function<JobOpening, JobTerms> admission;
  private final SiteGuards guards;
  private final Gossiper.Factory gossipers;
  private SiteJob job;

  /**
   * The rounding of masked sums. It outlasts a job, so that a new job does not get the same values
   * rounded anew.
   */
  private @Nullable PrivateNoise noise;

  /** A site that serves every job from one source, under the policy of its guards. */
  public Site(String name, Source source, SiteGuards guards, Gossiper.Factory gossipers) {
    this(name, opening -> new JobTerms(source, guards.policy(), Map.of()), guards, gossipers);
  }

  /** A site whose function gives the terms of each job, from the job's first instruction. */
  public Site(
      String name,
      Function<JobOpening, JobTerms> admission,
      SiteGuards guards,
      Gossiper.Factory gossipers) {
    this.name = name;
    this.admission = admission;
    this.guards = guards;
    this.gossipers = gossipers;
    job = new SiteJob(0, Visibility.OPEN, null);
  }

  /**
   * Carries out one instruction, and returns the upload without its round. Whatever the guards, the
   * source or its oracle throw passes through.
   */
  public Upload.Builder answer(Instruction received) {
    JobOpening opening = opening(received);
    if (opening != null && (job.profile == null || opening.job() != job.id)) {
      job.dropPlan();
      JobTerms terms = admission.apply(opening);
      guards.audit().opening(terms.facts());
      job = new SiteJob(opening.job(), opening.visibility(), terms);
    }
    return job.gate.pass(received, job::compute).toBuilder();
  }

  /** Null for any but a job's first instruction. A job is open or masked from that one on. */
  private static @Nullable JobOpening opening(Instruction received) {
    if (received.getSecure().hasBegin()) {
      Secure.Begin begin = received.getSecure().getBegin();
      return new JobOpening(
          begin.getJob(), begin.getOptions(), Visibility.MASKED, received.getSubmission());
    }
    Describe describe = received.getDescribe();
    return received.hasDescribe()
        ? new JobOpening(
            describe.getJob(), describe.getOptions(), Visibility.OPEN, received.getSubmission())
        : null;
  }

  /**
   * Completes an answer or a failure with its round, and with the time that it took if the job may
   * know that.
   */
  public Upload complete(Upload.Builder answer, long round, long nanos) {
    return Uploads.complete(answer, round, job.gate.shownNanos(nanos));
  }

  /** Forgets the job and frees what it held. The site can take another. */
  @Override
  public void close() {
    job.dropPlan();
    job = new SiteJob(0, Visibility.OPEN, null);
    guards.audit().ended();
  }

  /** What the site holds for one job, and the work that the gate has admitted. */
  private final class SiteJob implements SiteData {
    private final long id;
    private final @Nullable Source source;
    private final KeyExchange keys;
    private final AnswerEncoder encoder;
    private final Gate gate;
    private @Nullable SiteProfile profile;
    private @Nullable PlannedWork work;

    /** The point of the model that the job only evaluates, or none. */
    private double[] evaluated = {};

    /** In a private job, it does all the work that follows the description. */
    private @Nullable PrivateWork privateWork;

    /** The pooled means and counts, if the job's set-up has asked for the spreads about them. */
    private @Nullable Spreads spreads;

    /** Between jobs there are no terms, and so no data to answer from. */
    SiteJob(long id, Visibility visibility, @Nullable JobTerms terms) {
      this.id = id;
      source = terms == null ? null : terms.source();
      SiteGuards own = terms == null ? guards : guards.with(terms.policy());
      keys = new KeyExchange(name, id, own);
      if (visibility.masked()) {
        noise = noise == null ? new PrivateNoise(guards.random()) : noise;
        encoder = new MaskedEncoder(keys, guards.statistics(), noise, () -> work().point());
      } else {
        encoder = new OpenEncoder(name, guards.statistics(), () -> work().replica().lastMove());
      }
      gate = new Gate(own, encoder, visibility);
    }

    Answer compute(Request request) {
      Statistic statistic = request.statistic();
      if (statistic != null) {
        Sums sums = new Sums(statistic.layout(work == null ? TrainingPlan.NONE : work.plan));
        statistic.measure(this, sums);
        spreads = statistic instanceof Spreads pooled ? pooled : spreads;
        return new Answer.Summed(statistic, sums);
      }
      Instruction instruction = request.instruction();
      if (privateWork != null && !instruction.hasDescribe() && !instruction.hasSecure()) {
        return privateWork.answer(instruction);
      }
      return switch (instruction.getKindCase()) {
        case DESCRIBE -> describe(DataMessages.fromProto(instruction.getDescribe().getOptions()));
        case CONFIGURE -> configure(PlanMessages.fromProto(instruction.getConfigure().getPlan()));
        case EPOCH -> work().replica().epoch(instruction.getEpoch());
        case STEP -> work().replica().step(instruction.getStep());
        case INSPECT -> work().replica().inspect(instruction.getInspect(), encoder.pooledRows());
        case SAMPLING -> work().sampler().answer(instruction.getSampling());
        case TRAIN -> work().trainer().answer(instruction.getTrain());
        case GOSSIP -> {
          Gossip gossip = GossipMessages.checked(instruction.getGossip(), work().plan.dimension());
          yield new Answer.Individual(
              Upload.newBuilder().setGossiped(work().gossiper(gossipers, id).answer(gossip)));
        }
        case ASSESS ->
            new Answer.Scored(
                score(Packing.unpack(instruction.getAssess().getPoint()))
                    .orElseThrow(ScoreGuard::refusal));
        case SECURE -> new Answer.Individual(keys.answer(instruction.getSecure()));
        case FRAME, NOISY_SUM -> throw new MalformedException("the job is not a private one");
        case STATISTIC, MASKED, OFFERS, FINISH, WAIT, PING, CHUNK, KIND_NOT_SET ->
            throw new MalformedException("this worker does not know that verb; upgrade it");
      };
    }

    private Answer describe(DataFlags flags) {
      if (profile == null && flags.isPrivate()) {
        privateWork = new PrivateWork(setUp(source), flags, name, guards.audit()::remarked);
        profile = new SiteProfile.Undisclosed();
      } else if (profile == null) {
        evaluated =
            flags.find(JobFlags.EVALUATE) == null ? evaluated : StoredModels.unpack(flags).point();
        SiteProfile described = setUp(source).describe(flags);
        if (described instanceof SiteProfile.Labelled own) {
          own.remarks().forEach(guards.audit()::remarked);
        }
        profile = described;
      }
      return new Answer.Described(profile);
    }

    private Answer configure(TrainingPlan plan) {
      SiteProfile own = profile();
      if (work == null || !work.plan.equals(plan)) {
        dropPlan();
        if (spreads != null
            && evaluated.length == 0
            && own instanceof SiteProfile.Labelled rows
            && plan.hasRows()) {
          OwnComparison.warnings(rows, spreads, plan.schema()).forEach(guards.audit()::remarked);
        }
        work = new PlannedWork(plan, setUp(source).open(plan, name), name, evaluated);
      }
      return new Answer.Individual(Upload.newBuilder().setReady(Ready.getDefaultInstance()));
    }

    @Override
    public SiteProfile profile() {
      return setUp(profile);
    }

    @Override
    public TrainingPlan plan() {
      return work().plan;
    }

    @Override
    public Optional<SiteScore> score(double[] point) {

      require(
          point.length == 0 || work().plan.takes(point), "the point to score has the wrong length");
      return gate.score(work().oracle(), work().plan, point.length == 0 ? work().point() : point);
    }

    @Override
    public void addRows(RowStatistic statistic, Sums into) {
      Layout layout = into.layout();
      into.add(layout, work().oracle().sum(work().plan, layout.length(), new BlockSum(statistic)));
    }

    @Override
    public double[] sumTreeRows(int length, TreeRows.TreeSum sum) {
      return work().oracle().sumTreeRows(length, sum);
    }

    @Override
    public SiteForest forest() {
      return work().forest();
    }

    private PlannedWork work() {
      return setUp(work);
    }

    private static <T> T setUp(@Nullable T part) {
      if (part == null) {
        throw new MalformedException("the coordinator asked for work before it set up a job");
      }
      return part;
    }

    void dropPlan() {
      if (privateWork != null) {
        privateWork.close();
      }
      PlannedWork old = work;
      work = null;
      if (old != null) {
        old.close();
      }
    }
  }
}
