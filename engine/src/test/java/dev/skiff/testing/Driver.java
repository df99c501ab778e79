package dev.skiff.testing;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.saved.SavedField;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.state.Fields;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** Runs a method against in-memory workers, with no network and no coordinator. */
public final class Driver {

  /** What a message costs beyond its fields: gRPC's prefix and the round. */
  private static final int ENVELOPE_BYTES = 7;

  private final MethodFactory factory;
  private final TrainingPlan plan;
  private final List<Site> members = new ArrayList<>();
  private List<? extends Oracle> sites;

  private UnaryOperator<Upload> tamper = reply -> reply;
  private double tolerance = 1e-6;
  private long seed = 1;
  private boolean costlyRounds;
  private Cohort cohort;
  private Monitor monitor;
  private Method method;
  private Round round;
  private long rounds;
  private long bytesUp;
  private long bytesDown;

  /** Sites count by their rows, or equally where they have none. */
  public Driver(MethodFactory factory, TrainingPlan plan, List<? extends Oracle> sites) {
    this.factory = factory;
    this.plan = plan;
    this.sites = sites;
  }

  /** A driver for affine sites. */
  public static Driver of(MethodFactory factory, List<AffineSite> sites) {
    AffineSite first = sites.get(0);
    TrainingPlan plan =
        new TrainingPlan(
            OperatorModel.AFFINE, first.offset().length, first.hasObjective(), 0, 0, 0, null, null);
    return new Driver(factory, plan, sites);
  }

  public Driver tolerance(double value) {
    tolerance = value;
    return this;
  }

  public Driver seed(long value) {
    seed = value;
    return this;
  }

  /** Has the method act as if some site said that its rounds are costly. */
  public Driver costlyRounds(boolean value) {
    costlyRounds = value;
    return this;
  }

  /** Passes each reply through a function on its way to the method. */
  public Driver tamper(UnaryOperator<Upload> value) {
    tamper = value;
    return this;
  }

  /** Runs until there is a verdict, or for this many more rounds. */
  public Driver run(long mostRounds) {
    for (long left = mostRounds; left > 0 && running(); left--) {
      step();
    }
    return this;
  }

  /** As {@link #run}, but each round is cut short by a crash with the given chance. */
  public Driver runWithCrashes(long mostRounds, double chance, RandomGenerator random) {
    for (long left = mostRounds; left > 0 && running(); left--) {
      if (random.nextDouble() < chance) {
        gather(random.nextInt(cohort.size() + 1));
        restart(random.nextBoolean());
      } else {
        step();
      }
    }
    return this;
  }

  /** Whether another round follows. */
  public boolean running() {
    if (method == null) {
      create();
      restart(false);
    }
    return round != null && monitor.verdict() == null;
  }

  /** Carries out one round. */
  public void step() {
    gather(cohort.size());
    rounds++;
    round = round.finish();
  }

  /** Carries out the round that ends a run at its limit. */
  public Driver conclude() {
    round = method.conclude(aggregator());
    step();
    return this;
  }

  /** Goes on with other sites. */
  public Driver replaceSites(List<? extends Oracle> others) {
    sites = others;
    monitor.problemChanged();
    restart(false);
    return this;
  }

  /** Wipes the workers, and if asked also takes the method through a checkpoint. */
  public void restart(boolean fromCheckpoint) {
    if (fromCheckpoint) {
      SavedField saved = Fields.save(this::persist);
      create();
      Fields.load(saved, this::persist);
    }
    List<String> names = IntStream.range(0, sites.size()).mapToObj("w%04d"::formatted).toList();
    cohort =
        new Cohort(
            names,
            sites.stream().mapToLong(s -> s.rows() == null ? 1 : s.rows().count()).toArray());
    members.clear();
    for (int member = 0; member < sites.size(); member++) {
      members.add(site(sites.get(member), plan, names.get(member)));
    }
    round = method.start(aggregator());
    if (!round.selfContained()) {
      throw new AssertionError("start must give a self-contained round");
    }
  }

  public Monitor monitor() {
    return monitor;
  }

  /** The round that comes next. */
  public Round round() {
    return round;
  }

  /** The verdict's status, or null while there is none. */
  public RunStatus status() {
    return monitor.verdict() == null ? null : monitor.verdict().status();
  }

  public double[] solution() {
    return monitor.best().point();
  }

  public long rounds() {
    return rounds;
  }

  /** What the uploads would take on the wire for each worker, without their compute times. */
  public long bytesUp() {
    return bytesUp / sites.size();
  }

  /** About what the instructions would take on the wire, for each worker. */
  public long bytesDown() {
    return bytesDown / sites.size();
  }

  /** A site that has been set up to answer from this oracle. */
  public static Site site(Oracle oracle, TrainingPlan plan, String name) {
    Site site = new Site(name, new OracleSource(oracle), SiteGuards.of(SitePolicy.NONE), null);
    TrainingPlan sent =
        plan.hasRows() ? plan : TrainingPlan.custom(plan.dimension(), plan.hasObjective());
    site.answer(Instruction.newBuilder().setDescribe(Describe.getDefaultInstance()).build());
    site.answer(
        Instruction.newBuilder()
            .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(sent)))
            .build());
    return site;
  }

  private Aggregator aggregator() {
    return new OpenAggregator(cohort, plan, monitor::note);
  }

  private void persist(Fields fields) {
    fields.group("monitor", monitor);
    fields.group("method", method);
  }

  private void create() {
    monitor = new Monitor(plan.dimension(), tolerance);
    method =
        factory.create(new MethodContext(plan, seed, 1_000_000, monitor, 0, costlyRounds, false));
  }

  private void gather(int count) {
    for (int member = 0; member < count; member++) {
      Instruction instruction = round.instruction(member);
      if (instruction != null) {
        Upload reply = tamper.apply(members.get(member).answer(instruction).build());
        bytesDown += ENVELOPE_BYTES + instruction.getSerializedSize();
        bytesUp += ENVELOPE_BYTES + reply.getSerializedSize();
        round.accept(member, reply);
      }
    }
  }
}
