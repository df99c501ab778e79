package dev.skiff.internal.client;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.client.JobEndings.Ending;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.peer.PeerSettings;
import dev.skiff.internal.peer.Peers;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.site.SitePolicy;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Finish;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Status;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Keeps a site connected to its coordinator. Its mutable state belongs to its network thread. */
public final class Client implements AutoCloseable {
  /** How long one attempt may take to be admitted, a probe of a namesake included. */
  private static final long ADMISSION_MILLIS = 20_000;

  private static final long REVIEW_MILLIS = 5_000;

  private static final Set<Status.Code> REFUSALS =
      Set.of(
          Status.Code.ALREADY_EXISTS,
          Status.Code.FAILED_PRECONDITION,
          Status.Code.INVALID_ARGUMENT,
          Status.Code.PERMISSION_DENIED,
          Status.Code.UNIMPLEMENTED);

  private final Address coordinator;
  private final @Nullable Tls tls;
  private final Hello hello;
  private final long reconnectMillis;
  private final Consumer<String> log;
  private final NetworkThread loop;
  private final boolean ownsLoop;
  private final Threads computeThreads;
  private final ExecutorService ownExecutor;
  private final SiteMeters meters;
  private final ComputeQueue desk;
  private final Backoff backoff = new Backoff(new SplittableRandom());
  private final JobEndings endings = new JobEndings();
  private final Connection.Events events = new Listener();
  private volatile @Nullable SkiffException ownFailure;
  private @Nullable Connection connection;
  private @Nullable Future<?> timer;
  private long allowedMillis;
  private long tryingSinceNanos = System.nanoTime();
  private boolean everAdmitted;
  private String announced = "";
  private boolean inJob;

  private Client(
      Address coordinator, Source source, String name, @Nullable Tls tls, ClientSettings settings) {
    this.coordinator = coordinator;
    this.tls = tls;
    hello =
        Hello.newBuilder()
            .setName(name)
            .setInstance(new SecureRandom().nextLong() | 1)
            .setWantsModel(settings.wantsModel)
            .build();
    allowedMillis = TimeUnit.MILLISECONDS.convert(settings.connectTimeout);
    reconnectMillis = TimeUnit.MILLISECONDS.convert(settings.reconnectTimeout);
    log = settings.log;
    ownsLoop = settings.loop == null;
    loop = settings.loop != null ? settings.loop : new NetworkThread("skiff-network-" + name);
    computeThreads = new Threads("skiff-compute-" + name);
    ownExecutor = Executors.newSingleThreadExecutor(computeThreads);
    MeterRegistry registry =
        settings.registry != null ? settings.registry : new CompositeMeterRegistry();
    meters = new SiteMeters(registry, name);
    PeerSettings peers =
        new PeerSettings(
            coordinator,
            settings.peerListen,
            settings.peerAdvertise,
            tls,
            settings.insecure,
            loop,
            registry,
            log);
    desk =
        new ComputeQueue(
            new Site(name, source, SitePolicy.NONE, Peers.factory(peers)),
            settings.executor != null ? settings.executor : ownExecutor,
            settings.quickStepsInline,
            meters,
            failure -> ownFailure = failure);
  }

  /** Checks the settings and begins to dial. */
  public static Client start(Address coordinator, Source source, ClientSettings settings) {
    coordinator.requireSafe(settings.tls != null, settings.insecure);
    Tls tls = settings.tls == null ? null : Tls.load(settings.tls);
    String name = settings.name == null && tls != null ? tls.identity().name() : settings.name;
    if (name == null || !Text.isName(name)) {
      throw new BadInputException("a worker needs a name of " + Text.NAME_RULE);
    }
    Client client = new Client(coordinator, source, name, tls, settings);
    client.loop.execute(client::dial);
    return client;
  }

  /** The next job's end; throws if the job or this worker has failed. */
  public Finish await() throws InterruptedException {
    Ending ending = endings.take();
    if (ending.failure() != null) {
      throw ending.failure();
    }
    return requireNonNull(ending.finish());
  }

  public boolean isRunning() {
    return !endings.over();
  }

  private void dial() {
    if (endings.over()) {
      return;
    }
    ChannelCredentials credentials =
        tls == null ? InsecureChannelCredentials.create() : tls.coordinatorCredentials();
    Connection attempt = new Connection(loop.dial(coordinator, credentials), meters, events);
    connection = attempt;
    Status silence = Status.UNAVAILABLE.withDescription("it does not answer");
    long left = Math.max(Backoff.LONGEST_MILLIS * 2, allowedMillis - triedMillis());
    setTimer(loop.after(Math.min(ADMISSION_MILLIS, left), () -> lost(attempt, silence)));
    attempt.open(hello);
  }

  private void admitted(Connection attempt) {
    if (attempt.equals(connection)) {
      setTimer(null);
      if (tls != null) {
        Instant shown = tls.notAfter();
        setTimer(loop.every(REVIEW_MILLIS, () -> review(attempt, tls, shown)));
      }
      log.accept((everAdmitted ? "rejoined " : "joined ") + coordinator + " as " + hello.getName());
      meters.reconnections.increment(everAdmitted ? 1 : 0);
      meters.connected = true;
      everAdmitted = true;
      announced = "";
      backoff.reset();
    }
  }

  /** Follows the certificate files. A renewal is put to use between jobs, or when the old ends. */
  private void review(Connection open, Tls trust, Instant shownUntil) {
    String news = trust.reload();
    if (news != null) {
      log.accept(news);
    }
    try {
      trust.verify(requireNonNull(open.session()));
      if (!inJob && !trust.notAfter().equals(shownUntil)) {
        hangUp();
        startTryingAgain();
        dial();
      }
    } catch (SkiffException e) {
      lost(open, Status.UNAVAILABLE.withDescription(e.getMessage()));
    }
  }

  private void lost(Connection attempt, Status status) {
    if (!attempt.equals(connection)) {
      return;
    }
    hangUp();
    String why = CallFailures.describe(status);
    if (attempt.admitted) {
      startTryingAgain();
    }
    // A session ends when its certificate expires, but the files may hold a renewed one by now.
    // And anyone on the path can spoil a handshake, so a member takes only the coordinator's word.
    boolean distrusted =
        !attempt.admitted
            && (everAdmitted
                ? status.getCode() == Status.Code.UNAUTHENTICATED
                : CallFailures.isDistrust(status));
    long leftMillis = allowedMillis - triedMillis();
    if (distrusted || REFUSALS.contains(status.getCode())) {
      String refusal = "the coordinator at " + coordinator + " refused " + hello.getName();
      fail(
          new BadInputException((distrusted ? "cannot join " + coordinator : refusal) + ": " + why),
          true);
    } else if (leftMillis <= 0) {
      String message =
          "no coordinator at %s after %s (%s); check the address, and that it is running"
              .formatted(coordinator, Text.duration(allowedMillis), why);
      fail(everAdmitted ? new SkiffException(message) : new BadInputException(message), true);
    } else {
      if (announced.isEmpty() || (CallFailures.isDistrust(status) && !announced.equals(why))) {
        announced = why;
        log.accept(
            "%s the coordinator at %s (%s); trying for %s"
                .formatted(
                    attempt.admitted ? "lost" : "cannot reach",
                    coordinator,
                    why,
                    Text.duration(allowedMillis)));
      }
      setTimer(loop.after(Math.min(leftMillis, backoff.nextMillis()), this::dial));
    }
  }

  private void finished(Finish finish) {
    if (finish.getStatus().equals("failed")) {
      String message = "the job failed: " + Text.oneLine(finish.getReason());
      fail(
          finish.getBadInput() ? new BadInputException(message) : new SkiffException(message),
          !finish.getStay());
    } else {
      end(new Ending(finish, null), !finish.getStay());
    }
  }

  /** Reports a failure, in this site's own fuller words if it began here. */
  private void fail(SkiffException failure, boolean forGood) {
    SkiffException own = ownFailure;
    end(new Ending(null, own != null ? own : failure), forGood);
  }

  private void end(Ending ending, boolean forGood) {
    ownFailure = null;
    inJob = false;
    if (forGood) {
      hangUp();
    }
    desk.endJob(forGood);
    endings.add(ending, forGood);
  }

  private void hangUp() {
    Connection old = connection;
    connection = null;
    meters.connected = false;
    setTimer(null);
    if (old != null) {
      old.close();
    }
  }

  private void setTimer(@Nullable Future<?> next) {
    if (timer != null) {
      timer.cancel(false);
    }
    timer = next;
  }

  private void startTryingAgain() {
    allowedMillis = reconnectMillis;
    tryingSinceNanos = System.nanoTime();
  }

  private long triedMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - tryingSinceNanos);
  }

  @Override
  public synchronized void close() {
    if (ownExecutor.isShutdown()) {
      return;
    }
    CountDownLatch hungUp = new CountDownLatch(1);
    loop.execute(
        () -> {
          end(new Ending(null, new SkiffException("the worker was closed")), true);
          hungUp.countDown();
        });
    boolean interrupted = Thread.interrupted();
    try {
      if (hungUp.await(5, TimeUnit.SECONDS)) {
        ownExecutor.shutdownNow().forEach(Runnable::run);
        desk.awaitIdle(5_000);
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    ownExecutor.shutdownNow();
    computeThreads.join();
    if (ownsLoop) {
      loop.close();
    }
    meters.close();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private final class Listener implements Connection.Events {
    @Override
    public void received(Connection from, Instruction message, long round) {
      if (!from.admitted) {
        from.admitted = true;
        admitted(from);
      }
      if (message.hasFinish()) {
        finished(message.getFinish());
      } else if (round != 0) {
        inJob = true;
        desk.answer(message, round, from);
      }
    }

    @Override
    public void closed(Connection from, Status status) {
      loop.execute(() -> lost(from, status));
    }
  }
}
