package dev.skiff.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.SkiffException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.FolderLock;
import dev.skiff.internal.store.KnownSites;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import io.grpc.BindableService;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.protobuf.services.HealthStatusManager;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A running coordinator. One thread does all its work, network I/O included, so nothing in this
 * package needs a lock. Any other thread may call this class.
 */
public final class Coordinator implements AutoCloseable {
  /** The resolution of a run's timeouts, and the rate at which its progress is shown. */
  private static final long TICK_MILLIS = 100;

  /** Maintenance visits every session, so it runs less often than the tick. */
  private static final long MAINTENANCE_MILLIS = 1_000;

  /** Calls are cancelled on closing, so this only bounds the wait for a server that hangs. */
  private static final long SHUTDOWN_SECONDS = 5;

  /**
   * The file of the newest revocation lists seen, so that a restart does not go back to older ones.
   */
  private static final String REVOCATIONS = "newest-crl.pem";

  private final @Nullable Tls tls;
  private final Path folder;
  private final KnownSites known;
  private final FolderLock lock;
  private final NetworkThread network;
  private final EventLog events;
  private final Scheduler scheduler;
  private final Server server;
  private final Address address;
  private String savedRevocations = "";
  private boolean closed;

  private Coordinator(
      ServerSettings settings, Path folder, @Nullable Order onlyJob, int defaultWorkers) {
    settings.listen.requireSafe(settings.tls != null, settings.insecure);
    tls =
        settings.tls == null
            ? null
            : Tls.load(settings.tls, Clock.systemUTC(), folder.resolve(REVOCATIONS));
    this.folder = folder;
    known = new KnownSites(folder);
    events = new EventLog(folder, Clock.systemUTC(), settings.observer::log);
    lock = FolderLock.acquire(folder);
    network = new NetworkThread("skiff-coordinator");
    try {
      var meters = new CoordinatorMeters(settings.registry);
      meters.refusedReload(() -> !refusedReload().isEmpty());
      var reporters = new Reporters(meters, events, settings.observer);
      scheduler =
          new Scheduler(new JobQueue(folder, onlyJob, events), reporters, settings.announceJoins);
      runOnNetworkThread(scheduler::startNext);
      server =
          listen(
              settings.listen,
              new AdminService(scheduler, defaultWorkers, known, this::refusedReload));
      address = settings.listen.withPort(server.getPort());
      var unused = network.every(TICK_MILLIS, scheduler::tick);
      unused = network.every(MAINTENANCE_MILLIS, this::maintain);
    } catch (RuntimeException e) {
      network.close();
      lock.close();
      throw e;
    }
  }

  /** Starts a coordinator that runs one job in this folder, or resumes it there. */
  public static Coordinator forJob(ServerSettings settings, JobSpec job, Path out) {
    job.check();
    return new Coordinator(settings, out, Order.of(job), 0);
  }

  /** Starts a coordinator that runs one study in this folder, or resumes it there. */
  public static Coordinator forStudy(ServerSettings settings, StudyFile study, Path out) {
    return new Coordinator(
        settings, out, Order.of(StudyMessages.request(study), StudyMessages.jobs(study), ""), 0);
  }

  /** Starts a coordinator that takes jobs from its Admin service, and keeps them in this folder. */
  public static Coordinator standing(ServerSettings settings, Path state, int defaultWorkers) {
    return new Coordinator(settings, state, null, defaultWorkers);
  }

  private Server listen(Address listen, AdminService admin) {
    ServerCredentials credentials =
        tls == null
            ? InsecureServerCredentials.create()
            : tls.serverCredentials(why -> events.announce(Kind.REFUSED, why));
    try {
      return network
          .serve(listen, credentials)
          .addService(restrict(new WorkerService(network, scheduler.registry), Role.WORKER))
          .addService(restrict(admin, Role.ADMIN))
          .addService(new HealthStatusManager().getHealthService())
          .build()
          .start();
    } catch (IOException e) {
      throw listen.cannotListen(e);
    }
  }

  private ServerServiceDefinition restrict(BindableService service, Role role) {
    return ServerInterceptors.intercept(service, new RoleInterceptor(tls, role, events));
  }

  private void maintain() {
    String change = tls == null ? null : tls.reload();
    if (change != null) {
      events.announce(Kind.CERTIFICATE, change);
    }
    scheduler.registry.maintain(tls);
    scheduler.maintain();
    remember();
  }

  private void remember() {
    String revocations = tls == null ? "" : tls.revocationsInForce();
    try {
      if (!revocations.equals(savedRevocations)) {
        savedRevocations = revocations;
        DurableFiles.write(folder.resolve(REVOCATIONS), revocations.getBytes(UTF_8));
      }
      if (scheduler.queue.standing()) {
        known.update(scheduler.registry.names(), LocalDate.now(ZoneOffset.UTC));
      }
    } catch (IOException e) {
      events.announce(Kind.JOB, "cannot write in " + folder + ": " + FileErrors.why(e));
    }
  }

  private String refusedReload() {
    return tls == null ? "" : tls.refusedReload();
  }

  /** Where the coordinator listens, with the port that it was given if it asked for port 0. */
  public Address address() {
    return address;
  }

  /** Completes once the one job's files are written. For a standing coordinator it never does. */
  public CompletableFuture<Summary> result() {
    return scheduler.result;
  }

  /** The same for the one study. */
  public CompletableFuture<JobStatus> studyResult() {
    return scheduler.studyResult;
  }

  /** Waits, for some seconds at most, until the workers know that the one job is over. */
  public void awaitWorkersNotified() {
    scheduler.notices.done.join();
  }

  /** Checkpoints the running job and starts no other. Its workers will wait for a restart. */
  public synchronized void suspend() {
    if (!closed) {
      runOnNetworkThread(scheduler::suspend);
    }
  }

  /** Stops as a crash would: nothing more is written, and the workers are not notified. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    runOnNetworkThread(scheduler::abandon);
    SkiffException why = new SkiffException("the coordinator was closed");
    scheduler.result.completeExceptionally(why);
    scheduler.studyResult.completeExceptionally(why);
    scheduler.notices.done.complete(null);
    try {
      server.shutdownNow().awaitTermination(SHUTDOWN_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    network.close();
    lock.close();
  }

  private void runOnNetworkThread(Runnable task) {
    try {
      CompletableFuture.runAsync(task, network).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
