package dev.skiff.internal.coordinator.run;

import com.google.protobuf.ByteString;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.site.SitePolicy;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * The real state machine and real sites on a simulated network and clock. Until a set time, links
 * drop, delay, duplicate and damage messages, and workers and the coordinator crash. The seed
 * decides everything.
 */
final class Simulation implements Effects {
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

    Worker(String name, Source source) {
      this.name = name;
      this.source = source;
      site = new Site(name, source, SitePolicy.NONE, null);
    }
  }

  /** How often each kind of fault, or of recovery, has happened. */
  final Map<String, Integer> seen = new TreeMap<>();

  private final JobSpec job;
  private final SplittableRandom random;
  private final double faultRate;
  private final long calmFrom;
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
  Simulation(JobSpec job, Map<String, Source> sites, long seed, double faultRate) {
    this.job = job;
    this.faultRate = faultRate;
    random = new SplittableRandom(seed);
    calmFrom = random.nextLong(1_000, 60_000);
    sites.forEach((name, source) -> workers.add(new Worker(name, source)));
  }

  /** Runs until the job ends for a reason that restarting it would not mend. */
  Outcome finish() {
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
    return outcome;
  }

  private void after(long millis, Runnable action) {
    events.add(new Event(now + millis, order++, action));
  }

  private boolean fault(String kind, double weight) {
    boolean happens = now < calmFrom && random.nextDouble() < weight * faultRate;
    if (happens) {
      saw(kind);
    }
    return happens;
  }

  private void saw(String kind) {
    seen.merge(kind, 1, Integer::sum);
  }

  private long delay() {
    return fault("delay", 1) ? random.nextLong(8_000) : random.nextLong(1, 20);
  }

  private void tick() {
    after(TICK_MILLIS, this::tick);
    if (fault("worker crash", 3)) {
      Worker worker = workers.get(random.nextInt(workers.size()));
      worker.site = new Site(worker.name, worker.source, SitePolicy.NONE, null);
      cut(worker.session);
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
            ? new Run(job, random.nextLong(), this)
            : Run.resume(job, disk.get(disk.size() - 1), this);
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
    run.joined(worker.name, 0);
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
    session.downFree = Math.max(session.downFree, now + delay());
    after(
        session.downFree - now,
        () -> {
          if (!session.dead) {
            upload(session, round, session.worker.site.answer(instruction).build());
          }
        });
  }

  private void upload(Session session, long round, Upload answer) {
    if (fault("dropped upload", 0.5)) {
      cut(session);
      return;
    }
    Upload reply =
        answer.hasDelta() && fault("damaged upload", 0.2)
            ? answer.toBuilder()
                .setDelta(
                    answer.getDelta().toBuilder()
                        .setPayload(ByteString.copyFrom(new byte[100_000])))
                .build()
            : answer;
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
  }

  @Override
  public void agreed(List<String> explanation) {}

  @Override
  public void noted(String news) {
    if (news.contains("going on with")) {
      saw(news.contains("taking in") ? "cohort grew" : "cohort shrank");
    }
  }

  @Override
  public void advanced() {}

  @Override
  public void checkpointNow() {}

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
