package dev.skiff.testing;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.coordinator.run.Effects;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.coordinator.run.Run;
import dev.skiff.internal.coordinator.run.Snapshot;
import dev.skiff.internal.coordinator.run.Tasks;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.gate.JobAdmission;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.SiteAudit;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.gate.SitePrivacy;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.protocol.WorkerCapabilities;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Statistics;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Upload;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.LongStream;

/**
 * The real state machine and real sites on a simulated network and clock. Until a set time, links
 * drop, delay, duplicate and damage messages, and workers and the coordinator crash. The links
 * between gossiping workers fail too. The seed decides everything.
 */
public final class Simulation implements Effects {
  /** The faults and recoveries that a few hundred schedules of any problem must all bring about. */
  public static final List<String> FAULTS =
      List.of(
          "delay",
          "duplicate",
          "dropped instruction",
          "dropped upload",
          "cut after upload",
          "long absence",
          "worker crash",
          "coordinator crash",
          "damaged checkpoint",
          "rejected as STALE",
          "rejected as MALFORMED",
          "out of patience",
          "cohort shrank",
          "cohort grew",
          "refused a damaged PROFILE",
          "refused a damaged READY",
          "refused a damaged DELTA");

  /** The same for the gossip methods. */
  public static final List<String> GOSSIP_FAULTS =
      List.of(
          "peer link cut",
          "peer link blocked",
          "network split",
          "refused a damaged OPENED",
          "refused a damaged REPORT",
          "refused a damaged peer GREETING",
          "refused a damaged peer OFFER",
          "refused a damaged peer TUNING",
          "refused a damaged peer SURVEY",
          "refused a damaged peer ECHO");

  /** A gossip round takes about five sweeps, and so about as long as two of the coordinator's. */
  private static final int SWEEPS_PER_TICK = 10;

  private static final long TICK_MILLIS = 100;
  private static final long GIVE_UP_MILLIS = 100_000_000;

  private record Event(long time, long order, Runnable action) {}

  /** One session. Each end learns of its death in its own time. */
  private static final class Session {
    final Worker worker;
    boolean dead;
    long downFree;
    long upFree;

    Session(Worker worker) {
      this.worker = worker;
    }
  }

  private static final class Worker {
    final String name;
    final Source source;
    Site site;
    Session session;

    /** The kind of the last upload that was damaged. */
    String damaged;

    Worker(String name, Source source) {
      this.name = name;
      this.source = source;
    }
  }

  /** The kinds of fault, and of recovery, that have happened. */
  public final Set<String> seen = new TreeSet<>();

  /** A site that joins late can change the plan, and training then starts over from 0. */
  public int roundsSinceStart;

  /** Is given every upload as its site made it, with the site's name. */
  public BiConsumer<String, Upload> recorder = (site, upload) -> {};

  /** Makes the job's task. */
  public Function<TaskContext, Task> tasks = Tasks::of;

  /** The statistics that the sites know, to which a test may add its own. */
  public final Map<String, Class<? extends Statistic>> statistics =
      new HashMap<>(Statistics.BY_NAME);

  /** Gives the policy of the site of a name. Its source must be under the same. */
  public Function<String, SitePolicy> policies = name -> SitePolicy.NONE;

  /** The ledger of each site of a private job, by name. It outlasts the site's crashes. */
  public final Map<String, Ledger> ledgers = new TreeMap<>();

  private final Set<String> kindsSent = new TreeSet<>();
  private final SimulatedPeers peers;
  private final JobSpec job;
  private final SplittableRandom random;
  private final double faultRate;
  private final long faultsEnd;
  private final List<Worker> workers = new ArrayList<>();
  private final Map<String, Session> admitted = new TreeMap<>();
  private final List<Snapshot> disk = new ArrayList<>();
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::time).thenComparingLong(Event::order));
  private long now;
  private long order;
  private Run run;
  private long runBegan;
  private Outcome outcome;

  /** A rate of 0 leaves only the ordinary delays, which still shuffle the order of arrival. */
  public Simulation(JobSpec job, Map<String, Source> sites, long seed, double faultRate) {
    this.job = job;
    this.faultRate = faultRate;
    random = new SplittableRandom(seed);
    faultsEnd = random.nextLong(1_000, 60_000);
    peers = new SimulatedPeers(new SplittableRandom(~seed));
    sites.forEach((name, source) -> workers.add(new Worker(name, source)));
  }

  /**
   * Checks the schedules of these seeds, each of which adds what it saw to a set, and requires the
   * set to hold all that is expected. With {@code -Dskiff.seed} it checks only that schedule.
   */
  public static void explore(
      long first, int count, BiConsumer<Long, Set<String>> check, List<String> expected) {
    explore(LongStream.range(first, first + count), check, expected);
  }

  /** The same on all cores, for checks that share nothing that they change. */
  public static void exploreInParallel(
      long first, int count, BiConsumer<Long, Set<String>> check, List<String> expected) {
    explore(LongStream.range(first, first + count).parallel(), check, expected);
  }

  private static void explore(
      LongStream seeds, BiConsumer<Long, Set<String>> check, List<String> expected) {
    Set<String> seen = new ConcurrentSkipListSet<>();
    Long only = Long.getLong("skiff.seed");
    if (only != null) {
      check.accept(only, seen);
      return;
    }
    seeds.forEach(
        seed -> {
          try {
            check.accept(seed, seen);
          } catch (AssertionError | RuntimeException e) {
            throw new AssertionError("the schedule of seed " + seed + " failed: " + e, e);
          }
        });
    assertThat(seen).containsAll(expected);
  }

  /** The outcome of a job without faults. No result may depend on the order of arrival. */
  public static Outcome undisturbed(JobSpec job, Map<String, Source> sites, long seed) {
    return new Simulation(job.withWorkers(sites.size()).withPatience(0, 0), sites, ~seed, 0)
        .finish();
  }

  /** Runs until the job ends for a reason that restarting it would not mend. */
  public Outcome finish() {
    workers.forEach(this::start);
    startCoordinator();
    workers.forEach(worker -> after(random.nextLong(200), () -> dial(worker)));
    after(0, this::tick);
    while (outcome == null) {
      Event event = events.remove();
      now = event.time;
      if (now > GIVE_UP_MILLIS) {
        throw new AssertionError("no end in sight: " + (run == null ? "down" : run.awaiting()));
      }
      event.action.run();
    }
    workers.forEach(worker -> worker.site.close());
    return outcome;
  }

  private void after(long millis, Runnable action) {
    events.add(new Event(now + millis, order++, action));
  }

  private boolean happens(double weight) {
    return now < faultsEnd && random.nextDouble() < weight * faultRate;
  }

  private boolean fault(String kind, double weight) {
    boolean happens = happens(weight);
    if (happens) {
      saw(kind);
    }
    return happens;
  }

  private void saw(String kind) {
    seen.add(kind);
  }

  private long delay() {
    return fault("delay", 1) ? random.nextLong(8_000) : random.nextLong(1, 20);
  }

  private void tick() {
    after(TICK_MILLIS, this::tick);
    if (fault("worker crash", 3)) {
      Worker worker = workers.get(random.nextInt(workers.size()));
      worker.site.close();
      start(worker);
      cut(worker.session);
    }
    for (int sweep = 0; sweep < SWEEPS_PER_TICK; sweep++) {
      disturbPeers();
      peers.sweep();
    }
    if (run != null && fault("coordinator crash", 1)) {
      stopCoordinator();
    } else if (run != null) {
      if (random.nextInt(3) == 0) {
        save(run.snapshot());
      }
      run.tick(now - runBegan);
    }
  }

  private void disturbPeers() {
    if (peers.ends().isEmpty()) {
      return;
    }
    SimulatedPeers.LinkEnd end = peers.ends().get(random.nextInt(peers.ends().size()));
    if (happens(0.5) && end.cut()) {
      saw("peer link cut");
    } else if (fault("peer link blocked", 0.2)) {
      end.block(true);
      after(random.nextLong(30_000), () -> end.block(false));
    } else if (end.nextKind() != null && damages("peer " + end.nextKind())) {
      saw("refused a damaged peer " + end.nextKind());
      end.damageNextFrame();
    }
  }

  /** Some kinds of message come once in a run, or at its end, so the first of each is a target. */
  private boolean damages(String kind) {
    return (kindsSent.add(kind) && faultRate > 0 && random.nextInt(4) == 0) || happens(0.2);
  }

  private void save(Snapshot snapshot) {
    if (snapshot != null) {
      disk.add(snapshot);
    }
  }

  private void startCoordinator() {
    if (!disk.isEmpty() && fault("damaged checkpoint", 10)) {
      disk.remove(disk.size() - 1);
    }
    runBegan = now;
    run =
        disk.isEmpty()
            ? new Run(job, random.nextLong(), this, tasks)
            : Run.resume(job, disk.get(disk.size() - 1), this, tasks);
  }

  private void stopCoordinator() {
    run = null;
    List.copyOf(admitted.values()).forEach(this::cut);
    admitted.clear();
    after(random.nextLong(3_000), this::startCoordinator);
  }

  private void dial(Worker worker) {
    if (run == null || !run.hasPlaceFor(worker.name)) {
      after(random.nextLong(50, 500), () -> dial(worker));
      return;
    }
    if (admitted.remove(worker.name) != null) {
      run.left(worker.name);
    }
    worker.session = new Session(worker);
    admitted.put(worker.name, worker.session);
    run.joined(worker.name, 0, WorkerCapabilities.ofFlags());
  }

  private void cut(Session session) {
    if (session == null || session.dead) {
      return;
    }
    session.dead = true;
    long absence = fault("long absence", 10) ? 20_000 : 1_000;
    after(random.nextLong(absence), () -> dial(session.worker));
    after(
        random.nextLong(2_000),
        () -> {
          if (admitted.remove(session.worker.name, session)) {
            run.left(session.worker.name);
          }
        });
  }

  @Override
  public void send(String name, long round, Instruction instruction) {
    Session session = admitted.get(name);
    if (fault("dropped instruction", 0.5)) {
      cut(session);
    }
    // A worker holds its answer to a poll back.
    long held = instruction.getGossip().getPoll().getWaitMillis();
    session.downFree = Math.max(session.downFree, now + delay()) + held;
    after(
        session.downFree - now,
        () -> {
          if (!session.dead) {
            upload(session, round, answer(session.worker.site, instruction));
          }
        });
  }

  /** A refusal goes to the coordinator, and any other error fails the test. */
  private static Upload answer(Site site, Instruction instruction) {
    try {
      return site.answer(instruction).build();
    } catch (PolicyRefusal refusal) {
      return Uploads.failure(refusal).build();
    }
  }

  /** The sites' keys and rounding follow from the seed too, so that a secure job replays. */
  private void start(Worker worker) {
    try {
      SecureRandom seeded = SecureRandom.getInstance("SHA1PRNG");
      seeded.setSeed(job.secure() ? random.nextLong() | 1 : 1);
      SiteGuards guards =
          new SiteGuards(policies.apply(worker.name), SiteAudit.NONE, null, seeded, statistics);
      worker.site =
          job.data().isPrivate()
              ? new Site(worker.name, privateAdmission(worker)::terms, guards, peers)
              : new Site(worker.name, worker.source, guards, peers);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }

  private JobAdmission privateAdmission(Worker worker) {
    Ledger ledger = ledgers.computeIfAbsent(worker.name, name -> new MemoryLedger());
    return new JobAdmission(
        worker.name,
        Map.of(SiteTable.DEFAULT, SiteTable.of(worker.source, null)),
        null,
        null,
        new SitePrivacy(ledger, /* knowsPeers= */ true, random.split()));
  }

  private void upload(Session session, long round, Upload answer) {
    recorder.accept(session.worker.name, answer);
    if (fault("dropped upload", 0.5)) {
      cut(session);
      return;
    }
    String kind = kind(answer);
    boolean damage = damages(kind);
    if (damage) {
      session.worker.damaged = kind;
    }
    Upload reply = damage ? damaged(answer) : answer;
    Runnable arrive =
        () -> {
          if (session.equals(admitted.get(session.worker.name))) {
            run.received(session.worker.name, round, reply);
          }
        };
    session.upFree = Math.max(session.upFree, now + delay());
    after(session.upFree - now, arrive);
    if (fault("duplicate", 2)) {
      after(random.nextLong(200), arrive);
    }
    if (fault("cut after upload", 0.5)) {
      cut(session);
    }
  }

  private static String kind(Upload upload) {
    return switch (upload.getKindCase()) {
      case PACKED_PROFILE -> "PROFILE";
      case SAMPLED -> upload.getSampled().getAnswerCase().name();
      case GOSSIPED -> upload.getGossiped().getKindCase().name();
      default -> upload.getKindCase().name();
    };
  }

  /** Breaks a rule of the upload's format. An upload with nothing in it loses its kind. */
  private Upload damaged(Upload upload) {
    Upload.Builder copy = upload.toBuilder();
    ByteString junk = ByteString.copyFrom(new byte[100_000]);
    switch (random.nextInt(4) == 0 ? Upload.KindCase.KIND_NOT_SET : upload.getKindCase()) {
      case DELTA -> copy.getDeltaBuilder().setPayload(junk);
      case INSPECTION -> copy.getInspectionBuilder().setCocoercivity(-1).setScales(junk);
      case SAMPLED -> damage(copy.getSampledBuilder(), junk);
      case GOSSIPED -> {
        if (upload.getGossiped().hasOpened()) {
          copy.getGossipedBuilder().getOpenedBuilder().setAddress("127.0.0.1:65536");
        } else {
          copy.getGossipedBuilder().getReportBuilder().getLatestBuilder().setPoint(junk);
        }
      }
      case SUMS -> copy.getSumsBuilder().setNumbers(junk);
      case UPDATE -> copy.getUpdateBuilder().setValues(junk);
      case MASKED -> copy.setMasked(junk);
      case SECURED -> copy.getSecuredBuilder().setKey(junk);
      case PROFILE -> copy.getProfileBuilder().setRows(0);
      case PACKED_PROFILE -> copy.getPackedProfileBuilder().addFigures(0);
      case SCORE -> copy.getScoreBuilder().getTrainingBuilder().setRows(-1);
      case NOISY -> copy.getNoisyBuilder().addSums(0);
      case ACCOUNT, READY, CONSENTS, OVERFLOW, FAILURE, HELLO, PONG, CHUNK, KIND_NOT_SET ->
          copy.clearKind();
    }
    return copy.build();
  }

  private static void damage(Sampled.Builder sampled, ByteString junk) {
    switch (sampled.getAnswerCase()) {
      case BATCH_GRADIENT -> sampled.getBatchGradientBuilder().setLoss(Double.NaN);
      case WALKED -> sampled.getWalkedBuilder().setPoint(junk);
      case SCALES -> sampled.getScalesBuilder().setSmoothness(-1);
      case ROUNDED_GRADIENT -> sampled.getRoundedGradientBuilder().setGradient(junk);
      case INFORMATION -> sampled.getInformationBuilder().setValues(junk);
      case DIVERGED, ANSWER_NOT_SET -> sampled.clearAnswer();
    }
  }

  /** An operator restarts a refused worker, so both ways of ending a session look alike here. */
  @Override
  public void refuse(String name, String reason) {
    cut(admitted.remove(name));
  }

  @Override
  public void disconnect(String name, String reason) {
    cut(admitted.remove(name));
  }

  @Override
  public void rejected(String name, Rejection why) {
    saw("rejected as " + why);
    if (why == Rejection.MALFORMED) {
      Worker worker =
          workers.stream().filter(each -> each.name.equals(name)).findFirst().orElseThrow();
      assertThat(worker.damaged).as("the damage for which %s was refused", name).isNotNull();
      saw("refused a damaged " + worker.damaged);
    }
  }

  @Override
  public void agreed(List<String> explanation) {}

  @Override
  public void noted(String news) {
    if (news.contains("training starts over")) {
      roundsSinceStart = 0;
    } else if (news.contains("going on with")) {
      saw(news.contains("taking in") ? "cohort grew" : "cohort shrank");
    } else if (news.startsWith("the network is split")) {
      saw("network split");
    }
  }

  @Override
  public void advanced() {
    roundsSinceStart++;
  }

  @Override
  public void checkpointNow() {
    if (job.data().isPrivate()) {
      after(random.nextLong(30), () -> save(run == null ? null : run.snapshot()));
    }
  }

  @Override
  public void ended(Outcome end) {
    if (end.reason().startsWith("no answer within") || end.reason().startsWith("gave up after")) {
      saw("out of patience");
      save(end.resumable());
      Run over = run;
      after(
          0,
          () -> {
            if (over.equals(run)) {
              stopCoordinator();
            }
          });
    } else {
      outcome = end;
    }
  }
}
