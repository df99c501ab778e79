package dev.skiff.internal.client;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.approval.ApprovalFolder;
import dev.skiff.internal.client.JobEndings.Ending;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.net.HttpProxy;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.protocol.WorkerCapabilities;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Finish;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Status;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Keeps a site connected to its coordinator. Its mutable state belongs to its network thread. */
public final class Client implements AutoCloseable {
  /** One attempt's limit, which leaves the coordinator time to probe a worker of the same name. */
  private static final long ADMISSION_MILLIS = 20_000;

  /** Even the last attempt before the timeout gets this long, so that it has a fair chance. */
  private static final long SHORTEST_ATTEMPT_MILLIS = 2 * Backoff.LONGEST_MILLIS;

  /** The certificate files are checked this often, so that a revocation takes effect promptly. */
  private static final long CERTIFICATE_REVIEW_MILLIS = 5_000;

  /** One or two breaks in a row can be chance. */
  private static final int BRIEF_SESSIONS_TO_WARN = 3;

  /** Each wait in {@link #close} is bounded, since a user's operator may never return. */
  private static final long CLOSE_WAIT_MILLIS = 5_000;

  /** Dialling again cannot change these answers. */
  private static final Set<Status.Code> REFUSALS =
      Set.of(
          Status.Code.ALREADY_EXISTS,
          Status.Code.FAILED_PRECONDITION,
          Status.Code.INVALID_ARGUMENT,
          Status.Code.PERMISSION_DENIED,
          Status.Code.UNIMPLEMENTED);

  final RunningSite site;
  private final Address coordinator;
  private final @Nullable Tls tls;
  private final @Nullable HttpProxy proxy;
  private final Hello hello;
  private final long reconnectMillis;
  private final Consumer<String> log;
  private final NetworkThread network;
  private final boolean ownsNetwork;
  private final Backoff backoff = new Backoff(new SplittableRandom());
  private final JobEndings endings = new JobEndings();
  private @Nullable Connection connection;
  private @Nullable Future<?> timer;
  private long timeoutMillis;
  private long tryingSinceNanos = System.nanoTime();
  private boolean everAdmitted;
  private String loggedFailure = "";
  private boolean inJob;
  private boolean closed;

  /** The sessions in a row that were admitted, and lost before they carried a round. */
  private int briefSessions;

  private Client(
      Address coordinator,
      @Nullable Source source,
      String name,
      @Nullable Tls tls,
      @Nullable AuditFile auditFile,
      Ledger ledger,
      ClientSettings settings) {
    this.coordinator = coordinator;
    this.tls = tls;
    proxy = settings.proxy;
    hello =
        Hello.newBuilder()
            .addAllCapabilities(WorkerCapabilities.ofFlags())
            .addAllCapabilities(
                settings.policy == null
                        && settings.datasetPolicies.isEmpty()
                        && settings.approvals == null
                    ? List.of()
                    : List.of(WorkerCapabilities.CONSENT))
            .addAllCapabilities(
                settings.parametersOnly ? List.of(WorkerCapabilities.PARAMETERS_ONLY) : List.of())
            .setName(name)
            .setInstance(new SecureRandom().nextLong() | 1)
            .setWantsModel(settings.wantsModel)
            .build();
    timeoutMillis = TimeUnit.MILLISECONDS.convert(settings.connectTimeout);
    reconnectMillis = TimeUnit.MILLISECONDS.convert(settings.reconnectTimeout);
    log = settings.log;
    ownsNetwork = settings.networkThread == null;
    network =
        settings.networkThread != null
            ? settings.networkThread
            : new NetworkThread("skiff-network-" + name);
    site = new RunningSite(coordinator, source, name, tls, network, settings, auditFile, ledger);
  }

  /** Checks the settings and begins to dial. Without a source, the settings must have data sets. */
  public static Client start(
      Address coordinator, @Nullable Source source, ClientSettings settings) {
    coordinator.requireSafe(settings.tls != null, settings.insecure);
    if (settings.proxy != null) {
      settings.proxy.address().requireSafe(settings.tls != null, settings.insecure);
    }
    Tls tls = settings.tls == null ? null : Tls.load(settings.tls);
    String name = settings.name == null && tls != null ? tls.identity().name() : settings.name;
    if (name == null || !Text.isName(name)) {
      throw new BadInputException("a worker needs a name of " + Text.NAME_RULE);
    }
    AuditFile auditFile = settings.audit == null ? null : new AuditFile(settings.audit);
    Ledger ledger = SiteTables.ledger(source, settings);
    SiteTables.review(source, settings);
    if (settings.approvals != null) {
      var unused =
          new ApprovalFolder(settings.approvals, Clock.systemUTC(), settings.log).created();
    }
    Client client = new Client(coordinator, source, name, tls, auditFile, ledger, settings);
    client.network.execute(client::dial);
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
    return !endings.hasLast();
  }

  /** Called by a connection. The first instruction of a session shows that it was admitted. */
  void onInstruction(Connection from, Instruction message, long round) {
    if (!from.admitted) {
      from.admitted = true;
      onAdmitted(from);
    }
    if (from.training || message.hasFinish() || message.hasWait()) {
      backoff.reset();
      briefSessions = 0;
    }
    from.training =
        round != 0 && !message.hasDescribe() && !message.hasConfigure() && !message.hasSecure();
    if (message.hasFinish()) {
      onFinish(message.getFinish());
    } else if (round != 0) {
      inJob = true;
      site.computeQueue.answer(message, round, from);
    }
  }

  /** Called by a connection, on any thread. */
  void onClosed(Connection from, Status status) {
    network.execute(() -> onLost(from, status));
  }

  /**
   * The network thread would swallow whatever is thrown here, and the worker would wait for ever.
   */
  private void dial() {
    try {
      if (!endings.hasLast()) {
        openConnection();
      }
    } catch (RuntimeException | Error e) {
      fail(
          new SkiffException(
              "cannot dial "
                  + coordinator
                  + ": "
                  + Text.oneLine(String.valueOf(CallFailures.root(e))),
              e),
          true);
    }
  }

  private void openConnection() {
    ChannelCredentials credentials =
        tls == null ? InsecureChannelCredentials.create() : tls.coordinatorCredentials();
    Connection attempt =
        new Connection(network.dial(coordinator, credentials, proxy), site.meters, this, network);
    connection = attempt;
    Status timedOut = Status.UNAVAILABLE.withDescription("it does not answer");
    long left = Math.max(SHORTEST_ATTEMPT_MILLIS, timeoutMillis - elapsedMillis());
    setTimer(network.after(Math.min(ADMISSION_MILLIS, left), () -> onLost(attempt, timedOut)));
    attempt.open(hello);
  }

  private void onAdmitted(Connection attempt) {
    if (attempt.equals(connection)) {
      setTimer(null);
      if (tls != null) {
        Instant presentedExpiry = tls.notAfter();
        setTimer(
            network.every(
                CERTIFICATE_REVIEW_MILLIS,
                () -> reviewCertificates(attempt, tls, presentedExpiry)));
      }
      log.accept((everAdmitted ? "rejoined " : "joined ") + coordinator + " as " + hello.getName());
      site.meters.reconnections.increment(everAdmitted ? 1 : 0);
      site.meters.connected = true;
      everAdmitted = true;
      loggedFailure = "";
    }
  }

  /** Reloads the certificates. A renewed one is used between jobs, or once the old one expires. */
  private void reviewCertificates(Connection open, Tls trust, Instant presentedExpiry) {
    String change = trust.reload();
    if (change != null) {
      log.accept(change);
    }
    try {
      trust.verify(requireNonNull(open.session()));
      if (!inJob && !trust.notAfter().equals(presentedExpiry)) {
        disconnect();
        restartTimeout();
        dial();
      }
    } catch (SkiffException e) {
      onLost(open, Status.UNAVAILABLE.withDescription(e.getMessage()));
    }
  }

  private void onLost(Connection attempt, Status status) {
    if (!attempt.equals(connection)) {
      return;
    }
    disconnect();
    String why = CallFailures.describe(status);
    if (attempt.admitted) {
      restartTimeout();
      if (++briefSessions == BRIEF_SESSIONS_TO_WARN) {
        log.accept(
            "the connection to "
                + coordinator
                + " keeps breaking before a round gets through ("
                + why
                + "); a proxy on the way may limit the size of a request, as nginx's client_max_body_size does");
      }
    } else if (!CallFailures.isDistrust(status) && !REFUSALS.contains(status.getCode())) {
      why += HttpProxy.hint(proxy, System.getenv());
    }
    // An admitted session that ends is retried, since the files may hold a renewed certificate.
    // Anyone on the network path can break a handshake, so a worker that has been admitted before
    // gives up only when the coordinator itself rejects its certificate.
    boolean distrusted =
        !attempt.admitted
            && (everAdmitted
                ? status.getCode() == Status.Code.UNAUTHENTICATED
                : CallFailures.isDistrust(status));
    long leftMillis = timeoutMillis - elapsedMillis();
    if (distrusted || REFUSALS.contains(status.getCode())) {
      String refusal = "the coordinator at " + coordinator + " refused " + hello.getName();
      fail(
          new BadInputException((distrusted ? "cannot join " + coordinator : refusal) + ": " + why),
          true);
    } else if (leftMillis <= 0) {
      String message =
          "no coordinator at %s after %s (%s); check the address, and that it is running"
              .formatted(coordinator, Text.duration(timeoutMillis), why);
      fail(everAdmitted ? new SkiffException(message) : new BadInputException(message), true);
    } else {
      if (loggedFailure.isEmpty()
          || (CallFailures.isDistrust(status) && !loggedFailure.equals(why))) {
        loggedFailure = why;
        log.accept(
            "%s the coordinator at %s (%s); trying for %s"
                .formatted(
                    attempt.admitted ? "lost" : "cannot reach",
                    coordinator,
                    why,
                    Text.duration(timeoutMillis)));
      }
      setTimer(network.after(Math.min(leftMillis, backoff.nextMillis()), this::dial));
    }
  }

  private void onFinish(Finish finish) {
    if (finish.getStatus().equals("failed")) {
      String message = "the job failed: " + Text.oneLine(finish.getReason());
      fail(
          finish.getBadInput() ? new BadInputException(message) : new SkiffException(message),
          !finish.getStay());
    } else {
      end(new Ending(finish, null), !finish.getStay());
    }
  }

  /** Ends the job with a failure. One that began at this site is reported in its full form. */
  private void fail(SkiffException failure, boolean last) {
    SkiffException own = site.computeQueue.lastFailure();
    end(new Ending(null, own != null ? own : failure), last);
  }

  private void end(Ending ending, boolean last) {
    inJob = false;
    if (last) {
      disconnect();
    }
    site.computeQueue.endJob(last);
    endings.add(ending, last);
  }

  private void disconnect() {
    Connection old = connection;
    connection = null;
    site.meters.connected = false;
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

  private void restartTimeout() {
    timeoutMillis = reconnectMillis;
    tryingSinceNanos = System.nanoTime();
  }

  private long elapsedMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - tryingSinceNanos);
  }

  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    CountDownLatch disconnected = new CountDownLatch(1);
    network.execute(
        () -> {
          end(new Ending(null, new SkiffException("the worker was closed")), true);
          disconnected.countDown();
        });
    boolean interrupted = Thread.interrupted();
    try {
      if (disconnected.await(CLOSE_WAIT_MILLIS, TimeUnit.MILLISECONDS)) {
        site.drain(CLOSE_WAIT_MILLIS);
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    site.stopThreads();
    if (ownsNetwork) {
      network.close();
    }
    site.meters.close();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
